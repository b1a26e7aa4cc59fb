"""A run's answer in a line: the verdict's grade, and whom it names."""

from estimators.result.phrases import joined
from estimators.result.verdict import claim
from irfatlas.analysis.run import Run
from irfatlas.figures.focus import Focus

_NAMED = 2


def answer(run: Run) -> str:
    focus = Focus.shown(run)
    verdict = focus.result.verdict_at(focus.key_horizon)
    # Fitted responses tie within a group, so that the first two would be picked by their initials.
    ends = {} if focus.result.fitted else {"Highest": verdict.highest, "Lowest": verdict.lowest}
    named = (f"{end}: {joined([each.unit for each in units[:_NAMED]])}." for end, units in ends.items() if units)
    return " ".join([f"{claim(verdict.grade, focus.places)}.", *named])
