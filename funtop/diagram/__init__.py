"""The certified diagram, and what is computed from it: distances, landscapes and ranks."""
