"""Distances between diagrams, and the matchings behind them."""
