"""Sums of a radial function round many centres, as kernel methods and interpolants fit them."""
