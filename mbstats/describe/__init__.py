"""What a shot or a frame is like: its motion and its quality."""
