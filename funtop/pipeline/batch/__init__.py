"""Many functions at once, on many cores or machines."""
