"""Writes video: adaptive GOPs, a file a shot, and shot reordering that can be undone."""
