"""Functions that come from data: splines, series and sums of Gaussians."""
