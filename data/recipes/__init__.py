"""One module for each data set, each with `build() -> None`."""
