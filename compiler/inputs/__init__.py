"""The files of a request: `use`, the bundled stocks and members' tables."""
