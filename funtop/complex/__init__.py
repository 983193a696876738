"""Complexes: from a tree of boxes to filtered cells."""
