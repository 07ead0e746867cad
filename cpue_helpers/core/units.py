"""The units of catch and effort, as they are written on axes and in sentences."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Units:
    catch: str = "fish"
    effort: str = "hooks"
    rate_only: bool = False

    @property
    def in_hooks(self) -> bool:
        return self.effort == "hooks" and not self.rate_only

    @property
    def counted(self) -> bool:
        """Whether a catch is a number of fish. Any other is continuous."""
        return self.catch == "fish" and not self.rate_only

    @property
    def response(self) -> str:
        """What a model is told that it is fitting, so that one for counts can refuse."""
        return "a rate" if self.rate_only else self.catch

    @property
    def caught(self) -> str:
        """What an index counts. A file of rates may not say."""
        return "a rate" if self.rate_only and self.catch == "catch" else self.catch

    @property
    def efforts(self) -> str:
        """What effort is counted in. A file of rates gives every record one unit of it."""
        return "records" if self.rate_only else self.effort

    def per(self, usual: float) -> float:
        """The effort that a catch rate is for: `usual` for hooks, and 1 of anything else."""
        return usual if self.in_hooks else 1

    def rate(self, per: float, capital: bool = True) -> str:
        """As "Fish per 1,000 hooks", or "kg per hour"."""
        if self.rate_only and (self.catch == "catch" or self.effort == "unit of effort"):
            return "CPUE, in the file's unit" + (f" times {per:,.10g}" if per != 1 else "")
        effort = f"{per:,.10g} {self.effort}" if per != 1 else self.effort.removesuffix("s")
        catch = self.catch.capitalize() if capital and len(self.catch) > 2 else self.catch
        return f"{catch} per {effort}"
