"""What the report holds, and in which order."""
