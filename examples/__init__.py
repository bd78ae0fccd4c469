"""Example memos, and the bundled stocks in `stocks/`."""
