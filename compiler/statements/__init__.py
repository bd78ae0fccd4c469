"""Each statement, checked against the assessment and lowered to its part of a plan."""
