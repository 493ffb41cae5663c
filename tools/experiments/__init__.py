"""The measurements of keyframes and of packing in docs/benchmarks.md."""
