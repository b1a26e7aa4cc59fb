"""A module for each method, with `run(quick: bool) -> list[Report]`."""
