"""HEVC (ITU-T H.265): its parameter sets in Python, and the rest in core/."""
