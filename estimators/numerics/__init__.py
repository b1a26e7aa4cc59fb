"""What the methods share. Nothing here is public."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
