"""Benchmarks of the published algorithms."""
