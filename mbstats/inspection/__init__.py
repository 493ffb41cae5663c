"""What is inside a video: rows for its frames, slices and NAL units, and a summary."""
