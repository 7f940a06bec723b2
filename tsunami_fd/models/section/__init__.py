"""The wave model of a section."""
