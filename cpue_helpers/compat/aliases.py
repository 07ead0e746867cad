"""Types by their earlier names, with those that annotated parameters, as `degree: Degree = 3`."""

from cpue_helpers.reporting.parameters import TYPES
from cpue_helpers.simulation.fishery import Trajectory

Course = Trajectory
vars().update({name: kind for name, (kind, _) in TYPES.items() if name[0].isupper()})
