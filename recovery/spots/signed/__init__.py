"""The search by hashed buckets, for cameras that take any real weights."""
