"""The verdict on whether units differ: its grade, and who is most and least affected."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from estimators.evidence.multiplicity import LEVEL

Grade = Literal["clear", "likely", "hint", "cannot tell", "untested"]

_UP_TO: dict[Grade, float] = {"clear": 0.01, "likely": LEVEL, "hint": 0.2, "cannot tell": 1.0}
_WORDS = {"hint": "a hint", "cannot tell": "the data cannot tell", "untested": "not tested"}
_CLAIMS = {
    "clear": "The {} clearly differ",
    "likely": "The {} likely differ",
    "hint": "There is a hint that the {} differ",
    "cannot tell": "The data cannot tell whether the {} differ",
    "untested": "Whether the {} differ was not tested",
}
_IN_A_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": 52}


class Named(NamedTuple):
    """estimate: the unit's shrunk response. chance: that it truly lies on this side of the overall response."""

    unit: str
    estimate: float
    chance: float


class Question(NamedTuple):
    """The row of `trait_slopes` for the trait that was named beforehand."""

    trait: str
    value: str
    estimate: float
    lower: float
    upper: float
    p_value: float


@dataclass(frozen=True)
class Verdict:
    """The p-values are for the whole path, and all else is at `horizon`. Units are named from a hint upwards."""

    p_value: float | None
    horizon: int
    highest: tuple[Named, ...] = ()
    lowest: tuple[Named, ...] = ()
    question: Question | None = None

    @property
    def grade(self) -> Grade:
        return grade_of(self.p_value)

    @property
    def words(self) -> str:
        return _WORDS.get(self.grade, self.grade)

    @property
    def most(self) -> tuple[Named, ...]:
        """The most affected: the side that reaches furthest from zero."""
        return max(self.highest, self.lowest, key=lambda side: abs(side[0].estimate) if side else -1)

    @property
    def least(self) -> tuple[Named, ...]:
        return self.lowest if self.most is self.highest else self.highest


def grade_of(p_value: float | None) -> Grade:
    return "untested" if p_value is None else next(grade for grade, most in _UP_TO.items() if p_value <= most)


def claim(grade: Grade, places: str = "regions") -> str:
    """Such as "The regions likely differ", with no full stop."""
    return _CLAIMS[grade].format(places)


def headline(last: int, period: str, cumulative: bool) -> int:
    """Two years on for a running sum, and otherwise one. With no such calendar, the end or a quarter of the path."""
    if period in _IN_A_YEAR:
        return min(_IN_A_YEAR[period] * (1 + cumulative), last)
    return last if cumulative else -(-last // 4)
