"""For lessons: marking an exercise or the capstone's index, and a result on real records."""

from cpue_helpers.teaching.editions import edition
from cpue_helpers.teaching.marking import answer
from cpue_helpers.teaching.scoring import capstone

__all__ = ["answer", "capstone", "edition"]
