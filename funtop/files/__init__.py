"""Text, tables and arrays in users' files, and writing files whole."""
