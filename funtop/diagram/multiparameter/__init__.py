"""Persistence of vector-valued functions."""
