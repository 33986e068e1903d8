"""The engine: turns queries into frames and readings into answers, and keeps the cost."""
