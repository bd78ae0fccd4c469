"""Reading BAM output into an `Assessment`, and storing it as a bundle."""
