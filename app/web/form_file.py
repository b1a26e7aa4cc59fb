"""The file of a multipart form, read as it arrives. `request.files` would first copy all of it to a temporary file."""

from collections.abc import Iterator
from contextlib import suppress

from flask import Request
from werkzeug.exceptions import HTTPException
from werkzeug.sansio.multipart import Data, Epilogue, Event, File, MultipartDecoder, NeedData

from estimators.errors import InputError

_BLOCK = 2**18
_MOST_PARTS = 100


def form_file(request: Request, field: str) -> tuple[str, Iterator[bytes]]:
    """The file's name and its blocks. These end in an InputError unless the whole form arrives."""
    events = _events(request)
    for event in events:
        if isinstance(event, File) and event.name == field:
            return event.filename, _blocks(events)
    raise InputError("No file came with the upload. Choose one.")


def discard_rest(request: Request) -> None:
    """A browser that is still sending shows a broken connection in place of the answer."""
    with suppress(HTTPException):
        while request.stream.read(_BLOCK):
            pass


def _blocks(events: Iterator[Event]) -> Iterator[bytes]:
    for event in events:
        if not isinstance(event, Data):
            break
        yield event.data
    for _ in events:
        pass


def _events(request: Request) -> Iterator[Event]:
    boundary = request.mimetype_params.get("boundary")
    if request.mimetype != "multipart/form-data" or not boundary:
        return
    try:
        decoder = MultipartDecoder(boundary.encode("ascii"), max_form_memory_size=2 * _BLOCK, max_parts=_MOST_PARTS)
        while not isinstance(event := decoder.next_event(), Epilogue):
            if isinstance(event, NeedData):
                decoder.receive_data(request.stream.read(_BLOCK) or None)
            else:
                yield event
    except ValueError:
        raise InputError("The upload did not arrive whole. Try again.") from None
