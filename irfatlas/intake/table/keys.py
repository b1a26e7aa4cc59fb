"""Where each cell of an arranged table belongs among the variables, categories, units and periods."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from estimators.numerics import Array
from irfatlas.intake.decode.cells import Codes, Mask, folded
from irfatlas.intake.faults import LABELS_TIDIED, quoted
from irfatlas.intake.table.arrangement import Arrangement
from irfatlas.intake.table.roles import count, crossed, labelled, variable_name

Piece = tuple[Array, list[int]]
"""Figures as (rows, columns), and which of the columns across they are."""


def _sorted(codes: Codes, labels: Sequence[str]) -> tuple[Codes, tuple[str, ...]]:
    places = {label: at for at, label in enumerate(sorted(set(labels)))}
    return np.array([places[label] for label in labels], np.int32)[codes], tuple(places)


class Keys:
    """Each cell's variable, category, unit and period, as arrays that broadcast to (rows, columns across)."""

    def __init__(self, found: Arrangement) -> None:
        self.found, table = found, found.table
        self.when = found.timing.positions if found.timing else np.zeros((1, 1), np.int32)
        across = bool(found.places)
        keys = [
            labelled(table, found.stacked, " ", needed=False),
            labelled(table, [found.category] if found.category else [], ""),
            labelled(table, found.unit, ", "),
        ]
        (stack, variables), category, unit = (self._one_spelling(keys, at) for at in range(len(keys)))
        shortened = [variable_name(name) for name in variables]
        self.stack, self.variables = stack[:, None], shortened if len(set(shortened)) == len(shortened) else variables
        unmarked = [variable_name(name.rstrip("*† ")) or name for name in unit[1]]  # Alaska * has a footnote
        unit = unit[0], unmarked if len(set(unmarked)) == len(unmarked) else unit[1]
        category_at, categories = _sorted(*category)
        self.category, self.categories = category_at[:, None], categories if found.category else ()
        unit_at, units = _sorted(np.arange(len(found.across)), list(found.places)) if across else _sorted(*unit)
        self.unit, self.units = unit_at[None, :] if across else unit_at[:, None], units if across or found.unit else ()
        self.periods = len(found.timing.calendar) if found.timing else 1
        self.shape = (len(self.variables), len(categories), max(len(self.units), 1), self.periods)
        self.size = int(np.prod(self.shape, dtype=object))

    def _one_spelling(self, keys: list[tuple[Codes, list[str]]], which: int) -> tuple[Codes, list[str]]:
        """TEXAS and Texas are one, unless they have rows for the same period."""
        codes, labels = keys[which]
        alike, distinct = pd.factorize(np.array([folded(label) for label in labels], object))
        if len(distinct) == len(labels):
            return codes, labels
        rest = self.when[:, 0] if len(self.when) == len(codes) else np.zeros_like(codes)
        for other, _ in (*keys[:which], *keys[which + 1 :]):
            rest = crossed(rest, other)
        if crossed(rest, alike[codes]).max() < crossed(rest, codes).max():
            return codes, labels
        commonest = {alike[at]: labels[at] for at in np.argsort(np.bincount(codes), kind="stable")}
        odd = next(at for at, label in enumerate(labels) if label != commonest[alike[at]])
        self.found.table.notes.append(
            LABELS_TIDIED(
                f"Names that differ only in capitals, marks or leading zeros were taken as one, such as "
                f"{quoted(labels[odd])} and {quoted(commonest[alike[odd]])}."
            )
        )
        return alike[codes], [commonest[group] for group in range(len(distinct))]

    @cached_property
    def repeats(self) -> Codes | None:
        """A code that is alike for rows with the same key, if there are any such."""
        rows = len(self.found.table)
        key = crossed(self.stack[:, 0], self.category[:, 0])
        for codes in (self.unit, self.when):
            if len(codes) == rows:
                key = crossed(key, codes[:, 0])
        return key if count(key) < rows else None

    @property
    def spots(self) -> Codes:
        """A code for each column across, alike where two have the same unit and period."""
        return self.when[0] + (self.unit[0] * self.periods if self.found.places else 0)

    @cached_property
    def present(self) -> Mask:
        """Of `shape`: where the table has a cell, be it empty."""
        return ~np.isnan(self.cubes([(np.zeros(()), list(range(self.spots.size)))]))

    def cubes(self, pieces: Iterable[Piece]) -> Array:
        """As (variables, categories, units, periods)."""
        cubes = np.full(self.shape, np.nan)
        for values, columns in pieces:
            unit, when = (codes[:, columns] if codes.shape[1] > 1 else codes for codes in (self.unit, self.when))
            cubes[self.stack, self.category, unit, when] = values
        return cubes
