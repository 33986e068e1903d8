"""Fixed scans: lists of patterns that do not depend on the readings."""
