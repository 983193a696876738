"""Results and diagrams on disk."""
