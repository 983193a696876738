"""Affine forms in a register machine: bounds whose excess is quadratic in the size of a box."""
