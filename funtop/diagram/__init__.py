"""The certified diagram: its bars, their places and cycles, and the certificate."""
