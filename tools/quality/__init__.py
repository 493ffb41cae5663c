"""Makes faulty video, trains the networks of `mbstats quality`, and measures them."""
