"""Costs in, orders and margins out."""

from .lexicographic import Assignment, assign

__all__ = ["Assignment", "assign"]
