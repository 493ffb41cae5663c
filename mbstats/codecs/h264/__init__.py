"""H.264 syntax: parameter sets, SEI, and the Python face of the C core."""
