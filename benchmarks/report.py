"""What a benchmark returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Report:
    """notes: how it was measured, and the known cause of any gap. misses: a sentence for each target not met."""

    title: str
    table: pd.DataFrame
    notes: Sequence[str] = ()
    misses: Sequence[str] = ()

    def markdown(self) -> str:
        rows = [self.table.columns, ["---"] * self.table.shape[1], *self.table.itertuples(index=False)]
        table = "\n".join(f"| {' | '.join(map(_cell, row))} |" for row in rows)
        return "\n\n".join([f"### {self.title}", table, *self.notes, *(f"MISSED: {miss}" for miss in self.misses)])


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.1f}" if abs(value) >= 10 else f"{value:.3g}"
    return str(value).replace("|", "\\|")
