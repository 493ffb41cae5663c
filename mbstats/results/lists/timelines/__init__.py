"""Reads what editing programs write: a reader a format, and `edit` to lay any onto the video."""
