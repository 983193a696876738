"""Saving and loading results, their functions, and the diagrams of other tools."""
