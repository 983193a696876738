"""What the theorems ask of a function. Each is proven, refuted, or listed as assumed."""
