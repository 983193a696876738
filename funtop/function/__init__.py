"""Functions: one expression graph, from text, a callable or SymPy."""
