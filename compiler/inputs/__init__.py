"""The files of a memo: `use`, the bundled stocks and members' tables."""
