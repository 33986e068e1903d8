"""Queries: structured sets of patterns that render, apply and transpose themselves with no matrix."""
