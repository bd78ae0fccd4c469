"""What is asked of a compiled request: the difference between two, and an editor's questions."""
