"""Checking a saved certificate by other means."""
