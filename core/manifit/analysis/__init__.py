"""Measures of points and of fits, and the paper's bounds."""
