"""The command line that `benchmarks.replicate` and `benchmarks.speed` share."""

import argparse
import os
import pkgutil
import platform
import sys
from collections.abc import Sequence
from importlib import import_module

from threadpoolctl import threadpool_limits


def main(package: str, arguments: Sequence[str] | None = None, *, has_quick_cut: bool = False) -> int:
    """Print the reports of the package's modules as Markdown. Returns 1 if any target is missed."""
    modules = pkgutil.iter_modules(import_module(package).__path__)
    found = {each.name: import_module(f"{package}.{each.name}") for each in modules if not each.name.startswith("_")}
    runs = {name: module.run for name, module in found.items() if hasattr(module, "run")}

    parser = argparse.ArgumentParser(prog=f"python -m {package}")
    parser.add_argument("names", nargs="*", metavar="name", help=f"any of {', '.join(runs)}; all by default")
    if has_quick_cut:
        parser.add_argument("--quick", action="store_true", help="a few seeded replications, as in CI")
    options = vars(parser.parse_args(arguments))
    names = options.pop("names") or list(runs)
    if unknown := [name for name in names if name not in runs]:
        parser.error(f"there is no benchmark '{unknown[0]}'; choose from {', '.join(runs)}")

    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores, one BLAS thread")
    misses = 0
    for position, name in enumerate(names, 1):
        print(f"[{position}/{len(names)}] {name}", file=sys.stderr, flush=True)
        with threadpool_limits(1):
            reports = runs[name](**options)
        print(f"\n## {name}", *(report.markdown() for report in reports), sep="\n\n", flush=True)
        misses += sum(len(report.misses) for report in reports)
    print(f"\nTargets missed: {misses}")
    return int(misses > 0)
