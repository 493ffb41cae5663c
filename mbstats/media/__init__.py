"""Containers, packets, timestamps and decoding, through PyAV."""
