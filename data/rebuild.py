"""Rebuild the data that ships: `python -m data.rebuild [name ...]`. The same sources give the same bytes."""

import argparse
import pkgutil
from collections.abc import Sequence
from importlib import import_module

from data import recipes
from data.fetch import FetchError


def main(arguments: Sequence[str] | None = None) -> None:
    known = [module.name for module in pkgutil.iter_modules(recipes.__path__)]
    parser = argparse.ArgumentParser(prog="python -m data.rebuild", description="Rebuild the data that ships.")
    parser.add_argument("names", nargs="*", metavar="name", help=f"one of {', '.join(known)}; all if none is given")
    names = parser.parse_args(arguments).names or known
    if unknown := [name for name in names if name not in known]:
        parser.error(f"there is no recipe '{unknown[0]}'; choose from {', '.join(known)}")
    for name in names:
        print(f"Building {name}", flush=True)
        try:
            import_module(f"data.recipes.{name}").build()
        except FetchError as error:
            parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
