"""The Beaufort Assessment Model's output, and the R formats that it comes in."""
