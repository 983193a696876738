"""Functions that come from data: tensor splines and sums of Gaussians."""
