"""The types with which earlier notebooks annotated their parameters, as `degree: Degree = 3`."""

from cpue_helpers.reporting.parameters import TYPES

vars().update({name: kind for name, (kind, _) in TYPES.items() if name[0].isupper()})
