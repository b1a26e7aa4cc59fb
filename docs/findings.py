"""Write the table of findings into its page: `python -m docs.findings`."""

import pkgutil
import re
from importlib import import_module
from pathlib import Path

import app
import estimators
import irfatlas
from estimators.finding import SEVERITIES, Code

PAGE = Path(__file__).with_suffix(".md")
_TABLE = re.compile(r"(?<=<!-- codes -->\n).*?(?=<!-- /codes -->)", re.DOTALL)
_OF_FILES = {"intake", "geo", "storage", "panel"}
_HEADINGS = {"serious": "Serious", "caution": "Cautions", "note": "Notes"}
_WITH_SIDE_EFFECTS = ("app.wsgi", "app.jobs", "app.ui", "app.web")


def codes() -> dict[Code, list[str]]:
    """Every code that the source declares, with the parts of the product that declare or import it."""
    found: dict[Code, list[str]] = {}
    for package in (estimators, irfatlas, app):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.startswith(_WITH_SIDE_EFFECTS):
                for value in vars(import_module(module.name)).values():
                    if isinstance(value, Code):
                        found.setdefault(value, []).append(module.name.split(".")[1])
    return found


def _row(code: Code, parts: list[str]) -> str:
    methods = sorted({part.upper() for part in parts})
    own = f"{', '.join(methods)}: " if set(methods) <= set(estimators.__all__) else ""
    return f"| `{code.name}` | {own}{code.meaning} |"


def with_codes() -> str:
    """A table for each severity: first on the estimates, then on files and maps."""
    found, lines = sorted(codes().items(), key=lambda pair: pair[0].name), []
    for of_files, title in ((False, "On the estimates"), (True, "On files, maps and saved runs")):
        lines += [f"## {title}", ""]
        for severity in SEVERITIES:
            rows = [
                _row(code, parts)
                for code, parts in found
                if code.severity == severity and bool(_OF_FILES & set(parts) and "checks" not in parts) == of_files
            ]
            lines += [f"| {_HEADINGS[severity]} | meaning |", "| --- | --- |", *rows, ""] * bool(rows)
    return _TABLE.sub(lambda _: "\n".join(lines), PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    PAGE.write_text(with_codes(), encoding="utf-8")
