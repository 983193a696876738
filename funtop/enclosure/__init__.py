"""Enclosures: proven bounds of a function on batches of boxes."""
