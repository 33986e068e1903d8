"""Our adaptive methods for pictures."""
