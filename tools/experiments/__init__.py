"""The measurements behind docs/encode.md and docs/pack.md."""
