"""A value from one process to another. A panel may take hundreds of megabytes, so arrays that share memory go once."""

import io
import pickle
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from estimators.errors import InputError

_LARGE, _MOST_PIPED = 2**16, 2**23


def packed(value: Any, spill: Path) -> bytes | None:
    """None once it is in the file `spill`, since a pipe would copy a large value three times more."""
    _Pickler(content := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(value)
    if content.tell() > _MOST_PIPED:
        with suppress(OSError):  # A full disk must not stop a reading.
            spill.write_bytes(content.getbuffer())
            return None
    return content.getvalue()


def unpacked(content: bytes | None, spill: Path) -> tuple[Any, int]:
    """The value, and about how many bytes it takes."""
    with spill.open("rb") if content is None else io.BytesIO(content) as file:
        return pickle.load(file), file.tell()


class _Pickler(pickle.Pickler):
    @cached_property
    def _sent(self) -> dict[tuple[int, int], np.ndarray]:
        """Unbroken arrays by their address and size."""
        return {}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, InputError):  # with its attributes, from which the screen offers a way out
            return _error, (type(value), value.args), vars(value)
        if type(value) is np.ndarray and _is_most_of_its_base(value):  # as a panel's series is of its file's
            offset = value.ctypes.data - value.base.ctypes.data  # type: ignore[union-attr]
            return _view, (value.base, offset, value.shape, value.strides, value.flags.writeable)
        if type(value) is np.ndarray and _is_large_and_unbroken(value):  # as one variable of a file's several is
            first = self._sent.setdefault((value.ctypes.data, value.nbytes), value)
            if first is not value:
                return _view, (first, 0, value.shape, value.strides, value.flags.writeable)
        return NotImplemented


def _is_large_and_unbroken(values: np.ndarray) -> bool:
    return values.dtype == float and values.flags.forc and values.nbytes >= _LARGE


def _is_most_of_its_base(values: np.ndarray) -> bool:
    base = values.base
    shared = type(base) is np.ndarray and base.dtype == values.dtype == float and base.flags.c_contiguous
    return shared and values.nbytes >= max(_LARGE, base.nbytes / 2)  # type: ignore[union-attr]


def _view(base: np.ndarray, offset: int, shape: tuple[int, ...], strides: tuple[int, ...], writeable: bool) -> Any:
    values = np.ndarray(shape, base.dtype, base, offset, strides)
    values.flags.writeable = writeable and base.flags.writeable
    return values


def _error(kind: type[InputError], args: tuple[Any, ...]) -> InputError:
    return kind.__new__(kind, *args)
