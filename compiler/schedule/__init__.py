"""Which statement holds in which year of which scenario."""
