"""From packets to per-frame columns, macroblocks and exact frames, on either engine."""
