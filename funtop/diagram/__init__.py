"""Diagrams: the certified result, and what is computed from its bars."""
