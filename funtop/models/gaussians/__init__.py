"""Sums of Gaussians: as a series where they are large, and term by term in the tails."""
