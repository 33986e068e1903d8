"""Sparse scenes: a few points, found by isolating them, locating them and peeling them off."""

from recovery.spots.method import spots

__all__ = ["spots"]
