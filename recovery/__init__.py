"""Chooses patterns and solves for the picture. Pure computation: no I/O, and no sight of the scene."""

from recovery.measurements import Answers, Measurements
from recovery.papers.duplicates import find_duplicate
from recovery.plan import Round, Setup
from recovery.solvers import solve

__all__ = ["Answers", "Measurements", "Round", "Setup", "find_duplicate", "solve"]
