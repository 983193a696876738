"""Persistence landscapes."""
