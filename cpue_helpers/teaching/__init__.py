"""Marking what a student hands in: the answer to an exercise, or the capstone's index."""

from cpue_helpers.teaching.marking import answer
from cpue_helpers.teaching.scoring import capstone

__all__ = ["answer", "capstone"]
