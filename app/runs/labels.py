"""What a variable is called, and in which units, on axes and in sentences."""

import re
from collections.abc import Mapping

from pydantic import Field

from app.intake.spec import Variable
from estimators.checked import Checked


class Label(Checked):
    """An entry of [labels]. Summing a growth rate gives a level, which has a name and a unit of its own."""

    name: str = Field("", max_length=200)
    unit: str = Field("", max_length=60)
    cumulative_name: str = Field("", max_length=200)
    cumulative_unit: str = Field("", max_length=60)


def describe(
    variable: str, labels: Mapping[str, Label], variables: Mapping[str, Variable], cumulative: bool = False
) -> tuple[str, str]:
    """The name and the unit of a response. The unit is empty where nothing says what it is."""
    known = labels.keys() | variables.keys()
    base, bracket, category = (variable, "", "") if variable in known else variable.partition(" [")
    given, implied = labels.get(base, Label()), _implied(variables.get(base))
    if base not in known and (factor := re.fullmatch(r"factor_(\d+)", base)):
        implied = Label(name=f"factor {factor[1]}", unit="standard deviations")
    name, unit = given.name or implied.name or base, given.unit or implied.unit
    if cumulative:
        name = given.cumulative_name or implied.cumulative_name or f"cumulative {name}"
        unit = given.cumulative_unit or implied.cumulative_unit or unit
    return f"{name}{bracket}{category}", unit


def _implied(variable: Variable | None) -> Label:
    if variable is None:
        return Label()
    source = str(variable.source)[:200]
    return {
        "log_change": Label(unit="percentage points", cumulative_name=source, cumulative_unit="%"),
        "year_on_year": Label(unit="percentage points"),
        "difference": Label(cumulative_name=source),
    }.get(str(variable.transform), Label())
