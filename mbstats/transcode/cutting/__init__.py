"""The engine that writes shots as files, for `split` and for `search --clips`."""
