"""Refinement: from a function and a domain to a tree of boxes with values and an error."""
