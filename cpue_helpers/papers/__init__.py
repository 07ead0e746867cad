"""Each paper's audit: its printed values, its claims, and the rule by which each is judged."""

from cpue_helpers.papers import (
    albacore_fleets,
    albacore_months,
    comparison,
    contest,
    good_practice,
    hayasi_honma,
    hinton_nakano,
    laurec_le_gall,
    matsunaga,
    swordfish,
    swordfish_audit,
    swordfish_printed,
)
from cpue_helpers.papers.good_practice import GoodPractice
from cpue_helpers.papers.contest import Contest
from cpue_helpers.papers.matsunaga import Matsunaga
from cpue_helpers.papers.swordfish import Swordfish

__all__ = [
    "comparison",
    "contest",
    "GoodPractice",
    "Contest",
    "good_practice",
    "albacore_fleets",
    "albacore_months",
    "laurec_le_gall",
    "matsunaga",
    "swordfish",
    "swordfish_audit",
    "swordfish_printed",
    "hayasi_honma",
    "hinton_nakano",
]
