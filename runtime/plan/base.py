"""What every rule of a plan says of itself, so that no other code has to guess it from the rule's fields."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Self

from bsbc.runtime.stock.layout import Frozen

Rename = Callable[[str], str]


class Rule(Frozen):
    """A part of what a plan says of one year."""

    @property
    @abstractmethod
    def scenarios_read(self) -> tuple[str, ...]:
        """The scenarios that must run before it can. Each kind of rule has to say, even if there are none."""

    @property
    def is_steady(self) -> bool:
        """Whether it gives the same numbers in every year that has it, so that last year's may be used again.

        A rule that does not say so is worked out afresh in each year, which is slower and never wrong.
        """
        return False

    def renamed(self, rename: Rename) -> Self:
        """The same rule, with each scenario that it reads under another name."""
        assert not self.scenarios_read, "a rule that reads a scenario must say how to rename it"
        return self


class SteadyRule(Rule):
    """A rule that reads no scenario, and does not depend on the year."""

    @property
    def scenarios_read(self) -> tuple[str, ...]:
        return ()

    @property
    def is_steady(self) -> bool:
        return True
