"""Reads coded frames without decoding them: a package a codec, and what they share."""
