"""`irfatlas suggest`."""

import argparse
import shlex
import sys
from pathlib import Path
from typing import Any

from app.commands import AddCommand


def register(add: AddCommand) -> None:
    suggest = add("suggest", _suggest, "propose an analysis of a panel, as a spec with its reasons")
    suggest.add_argument("panel", metavar="PANEL")
    suggest.add_argument("--join", metavar="FILE", action="append", default=[], help="a further table, such as a shock")
    suggest.add_argument("--shock", metavar="NAME", help="a column of the data, or a shock from the list")
    suggest.add_argument(
        "--outcome", metavar="NAME", action="append", default=[], help="the column that responds; repeat it for several"
    )
    suggest.add_argument("--method", metavar="KEY", type=str.lower, help="lp, glp, mgdl, pchvar, havar or favar")
    suggest.add_argument("--out", metavar="FILE", type=Path, help="write the spec to this new file, and not the screen")


def _suggest(options: argparse.Namespace) -> None:
    from app.settings import read_settings
    from estimators.errors import InputError, nearest
    from irfatlas.advice.catalogue import Catalogue
    from irfatlas.advice.proposal import propose, with_sample
    from irfatlas.advice.spec_text import commented, no_shock
    from irfatlas.analysis.spec import Spec
    from irfatlas.intake.assemble.prepare import prepare
    from irfatlas.intake.spec import DataSpec, file_name

    def locate(reference: str) -> Path:
        if not Path(reference).is_file():
            raise InputError(f"The file '{reference}' does not exist. Check the path.")
        return Path(reference)

    # Whole paths, since a spec's are read from wherever it is saved.
    panel_file, *joins = (locate(name).absolute().as_posix() for name in (options.panel, *options.join))
    data: dict[str, Any] = {"panel": panel_file, **({"join": joins} if joins else {})}
    outcome, *also = options.outcome or [None]
    wishes = {"outcome": outcome, "shock": options.shock, "method": options.method}
    catalogue = Catalogue.read(read_settings().shocks)
    prepared = prepare(DataSpec(**data), {}, locate)
    if options.shock and options.shock not in prepared.panel.columns:
        picked = catalogue.named(wishes.pop("shock"), prepared.panel.columns)
        if picked.overlap(prepared.panel.calendar) < 2:
            raise InputError(
                f"'{options.shock}' ({picked.dates}) does not cover the panel's periods at their frequency. "
                "Leave out --shock to list those that do."
            )
        data = picked.joined(data, picked.path.as_posix())
        prepared = prepare(DataSpec(**data), {}, locate)
    wishes = {key: column for key, column in wishes.items() if column}
    described = catalogue.among(data.get("join", ()))
    proposal = propose(prepared.panel, file_name(panel_file), {}, described, wishes, prepared.origins, also=also)
    offered = {choice.key: choice.options for choice in proposal.choices}
    for key, column in wishes.items():
        if column not in offered.get(key, ()):
            raise InputError(f"'{column}' cannot be the {key}. {nearest(column, offered.get(key, ()))}")
    if not proposal.has_shock:
        raise InputError(no_shock(catalogue, prepared.panel.calendar))
    if lack := proposal.lacks.get(proposal.tables["model"]["method"]):
        raise InputError(lack)
    table = {**proposal.tables, "data": with_sample(data, proposal.tables["data"])}
    Spec(**table)
    for note in prepared.notes:
        print(note, file=sys.stderr)
    _write(commented(table, proposal.choices).encode(), options.out)


def _write(spec: bytes, path: Path | None) -> None:
    from estimators.errors import InputError

    if path is None:
        sys.stdout.buffer.write(spec)
        return
    try:
        with path.open("xb") as file:
            file.write(spec)
    except OSError as error:
        raise InputError(f"The spec cannot be written to '{path}': {error.strerror}. Choose another name.") from None
    print(f"Wrote {path}. To run it: irfatlas run {shlex.quote(str(path))} --out results", file=sys.stderr)
