"""Cosine and Fourier series, and the enclosure that they need."""
