"""Bytes from a user's file: unpacked under a limit, and the encoding of their text."""

from collections.abc import Callable, Iterator
from typing import IO

import chardet

ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western European, Windows",
    "cp1250": "Central European, Windows",
    "mac_roman": "Western European, Mac",
    "cp850": "Western European, DOS",
    "iso8859_2": "Central European, ISO",
    "cp1251": "Cyrillic, Windows",
    "cp1253": "Greek, Windows",
    "cp1254": "Turkish, Windows",
    "cp1257": "Baltic, Windows",
    "cp932": "Japanese",
    "gb18030": "Chinese, simplified",
    "big5hkscs": "Chinese, traditional",
    "cp949": "Korean",
    "cp1255": "Hebrew, Windows",
    "cp1256": "Arabic, Windows",
    "cp874": "Thai",
}
# Offered the rarer two as well, the detector takes many Western files for them.
_CANDIDATES = ENCODINGS.keys() - {"cp850", "iso8859_2"} | {"ascii", "utf-8-sig", "utf-16-le", "utf-16-be", "utf-32"}
# The detector knows prose. A table is mostly figures, which it takes for Thai or Chinese whatever the names are.
_WITHOUT_FIGURES = bytes.maketrans(b"0123456789.,-", b" " * 13)


def limited_blocks(stream: IO[bytes], check_bytes: Callable[[int], None]) -> Iterator[bytes]:
    """An archive may misstate its size, so `check_bytes` sees the running size before each block, and may raise."""
    size = 0
    while block := stream.read(2**20):
        size += len(block)
        check_bytes(size)
        yield block


def encoding_of(raw: bytes) -> str | None:
    """None where the bytes are no text."""
    words = raw.translate(_WITHOUT_FIGURES)
    return chardet.detect(words, max_bytes=len(raw) + 1, include_encodings=_CANDIDATES, compat_names=False)["encoding"]
