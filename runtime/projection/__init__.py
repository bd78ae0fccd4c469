"""Step scenarios through their years, and solve."""
