"""The simulator's earlier names."""

from cpue_helpers.simulation.fishery import Trajectory as Course

__all__ = ["Course"]
