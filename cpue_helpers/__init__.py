"""Helpers for the CPUE notebooks: one reader, and one entry point for each method."""

from cpue_helpers.errors import InputError
from cpue_helpers.inputs.records import read_records
from cpue_helpers.methods.glm.model import fit_glm
from cpue_helpers.methods.laurec import deseasonalize

__all__ = ["InputError", "deseasonalize", "fit_glm", "read_records"]
