"""Pure functions from evidence to transitions. Nothing here reads a file."""
