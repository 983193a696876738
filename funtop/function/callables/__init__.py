"""Functions that are Python code."""
