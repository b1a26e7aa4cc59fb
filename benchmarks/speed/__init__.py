"""A module for each subject, with `run() -> list[Report]`."""
