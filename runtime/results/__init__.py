"""A run's numbers as frames, and the findings that a reader must not miss."""
