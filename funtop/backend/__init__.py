"""Backends: from filtered cells to persistence pairs."""
