"""From results to the lines and labels of a figure, for any format."""
