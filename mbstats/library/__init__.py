"""Many videos at once: batches, the index, and searching it."""
