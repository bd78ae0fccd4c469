"""Who catches what: parts, regulations and benchmarks."""
