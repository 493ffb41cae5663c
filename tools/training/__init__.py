"""Make synthetic video with exact truth, and train the detector on it."""
