"""Recordings: readings and patterns that other programs saved, or will play."""
