"""Checks on the finished scenarios: how they lean on each other, and what is probably a slip."""
