"""Storage: text, tables and arrays in users' files, whatever they mean."""
