"""The entry points: they choose the parts and run the stages in order."""
