"""Reads results back, and holds them against their videos. docs/formats.md has the rules."""
