"""GLP: Huang's (2023) Tables 2 to 5, and the bias and coverage of the default bands."""

from benchmarks.replicate import glp_coverage, glp_tables
from benchmarks.report import Report


def run(quick: bool) -> list[Report]:
    return [*glp_tables.reports(quick), glp_coverage.report(quick)]
