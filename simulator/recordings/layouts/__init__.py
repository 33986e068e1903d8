"""Layouts: which pattern each value of a recording belongs to."""
