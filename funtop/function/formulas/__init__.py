"""Functions that are typed as text."""
