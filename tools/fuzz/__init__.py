"""Fuzzing of the C core, and the small streams that seed it and that the core's tests read."""
