"""The frozen models of a plan, their migrations, and their words."""
