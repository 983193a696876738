"""Answers that funtop did not compute, and inputs to ask about."""
