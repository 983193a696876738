"""Tensor splines, which lie in the hull of their control points."""
