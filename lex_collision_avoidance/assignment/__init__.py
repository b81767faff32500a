"""Assigns robots to goals from a matrix of costs, and gives the margin of each order."""

from .lexicographic import Assignment, assign

__all__ = ["Assignment", "assign"]
