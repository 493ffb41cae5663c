"""The one loop: read a window, detect, fetch more evidence for the suspects, settle."""
