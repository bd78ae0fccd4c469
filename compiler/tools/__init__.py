"""What is asked of a compiled memo: the difference between two, and an editor's questions."""
