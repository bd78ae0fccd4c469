"""The command line: files, printing and exit codes."""
