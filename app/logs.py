"""The server's log, which holds ids and never a user's data."""

import logging
import traceback
from typing import Any


class _WithoutData(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        record.exc_text = None  # Another handler may have left its own wording of the fault.
        return super().format(record)

    def formatException(self, ei: Any) -> str:
        # An exception's own message often quotes a cell, a column or a file name.
        kind, _, trace = ei
        return "".join(["Traceback (most recent call last):\n", *traceback.format_tb(trace), kind.__name__])


def start_logging() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_WithoutData("%(asctime)s %(levelname)s [%(process)d] %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("app").setLevel(logging.INFO)
