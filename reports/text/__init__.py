"""Numbers, units, risks and rules as a reader sees them."""
