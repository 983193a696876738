"""Refinement: the strategies, which split boxes and give each a value, and their error."""
