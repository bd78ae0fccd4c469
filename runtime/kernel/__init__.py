"""Numba arithmetic on validated arrays."""
