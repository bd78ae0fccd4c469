"""From results to the text cells of a table, for any format."""
