"""Benchmarks. Run one from the top of the checkout with `python -m benchmarks.NAME`."""
