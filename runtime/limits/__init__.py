"""The arithmetic from an ABC to the regulation's own table. `steps.py` has the order, and each step has a module."""
