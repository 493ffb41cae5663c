"""Find cuts and gradual transitions in H.264 video without decoding it."""
