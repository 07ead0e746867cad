"""The names of earlier releases, as thin calls on today's library. Nothing else imports them."""

# The first finds old import paths; the second gives today's classes the methods that they had.
from cpue_helpers.compat import paths  # noqa: I001
from cpue_helpers.compat import methods

__all__ = ["methods", "paths"]
