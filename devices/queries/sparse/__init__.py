"""The query types of the methods for sparse scenes."""
