"""Geometry: the domain, its boxes, their tree, and where they meet."""
