"""The answer to a memo as one typed value, and how one answer differs from another. It holds no words of its own."""
