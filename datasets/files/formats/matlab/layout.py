"""Check the layout of a MAT file of version 5 before SciPy reads it.

After its header, such a file is a series of elements, each a tag (type and size) and its data. An
array is an element that holds others: its flags, shape and name, and then its values or fields.
SciPy looks up a tag's type without checking it, so one wrong byte can crash the process.

A compressed element is checked as it is unpacked, a piece at a time, since it does not declare its
size. Its checksum is no protection: damage can hide the end of the stream, where the checksum is,
and such a stream cannot be refused because some writers leave it unfinished.
"""

import struct
import zlib
from collections.abc import Iterator
from itertools import count

from cdlab.datasets.files.errors import damaged, parsing
from cdlab.datasets.limits import MAX_LINES, MAX_UNPACKED_BYTES, require_at_most

_HEADER_BYTES = 128  # whose last two give the byte order
_TAG_BYTES = 8  # and every element inside an array is padded to a multiple of this
# The types of elements and the classes of arrays, as in scipy.io.matlab's `_mio5_params`.
_ARRAY, _COMPRESSED = 14, 15
_VALUE_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE, _PLAIN_CLASSES, _CONTAINER_CLASSES = 5, range(4, 16), (1, 2, 3, 16, 17)
_COMPLEX_FLAG = 0x800
_DEEPEST = 100  # arrays within arrays, far below Python's limit on recursion
_MOST_ARRAYS = 2 * MAX_LINES  # in cells and fields: a name for each row and each column
_CHUNK_BYTES = 2**15  # zlib inflates at most about 1000 times, so this keeps 32 MB in memory


def check_layout(data: bytes) -> None:
    order = {b"IM": "<", b"MI": ">"}.get(data[_HEADER_BYTES - 2 : _HEADER_BYTES])
    if order is None or 0 in data[:4]:  # version 4, which has no tags
        return
    file, arrays, unpacked = _Stream(iter([data]), order), count(1), 0

    def inflated(body: memoryview) -> Iterator[bytes]:
        nonlocal unpacked
        inflater = zlib.decompressobj()
        for start in range(0, len(body), _CHUNK_BYTES):
            with parsing():
                piece = inflater.decompress(body[start : start + _CHUNK_BYTES])
            unpacked += len(piece)
            require_at_most(unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
            yield piece

    for kind, body in file.elements(range(_HEADER_BYTES, len(data)), padded=False):
        if kind == _ARRAY:
            _check_array(file, body, arrays, 0)
        elif kind == _COMPRESSED:
            pieces = inflated(memoryview(data)[body.start : body.stop])
            variable = _Stream(pieces, order)
            kind, body = next(variable.elements(range(MAX_UNPACKED_BYTES)), (0, body))
            if kind == _ARRAY:  # SciPy itself refuses anything else here
                _check_array(variable, body, arrays, 0)
            for _ in pieces:  # to reach the checksum
                pass


class _Stream:
    """Bytes that arrive in pieces. They are read forwards only, so earlier pieces are not kept."""

    def __init__(self, pieces: Iterator[bytes], order: str) -> None:
        self._pieces, self._words = pieces, struct.Struct(f"{order}II")
        self._held, self._start = b"", 0

    def two_words(self, place: int) -> tuple[int, int] | None:
        """The 32-bit integers at this place, or None if the stream ends before they do."""
        while self._start + len(self._held) < place + _TAG_BYTES:
            if (piece := next(self._pieces, None)) is None:
                return None
            passed = min(place - self._start, len(self._held))
            self._held, self._start = self._held[passed:] + piece, self._start + passed
        return self._words.unpack_from(self._held, place - self._start)

    def elements(self, places: range, *, padded: bool = True) -> Iterator[tuple[int, range]]:
        """The type of each element within these places, and the places of its data."""
        place = places.start
        while place + _TAG_BYTES <= places.stop and (tag := self.two_words(place)):
            (kind, size), place = tag, place + _TAG_BYTES
            if kind >> 16:  # up to four bytes of data are packed into the tag, with a shorter size
                yield kind & 0xFFFF, range(place - 4, place)
            else:
                yield kind, range(place, min(place + size, places.stop))
                place += size + (-size % _TAG_BYTES if padded else 0)


def _check_array(stream: _Stream, body: range, arrays: Iterator[int], depth: int) -> None:
    """`arrays` counts those that have been checked in the whole file."""
    require_at_most(next(arrays), _MOST_ARRAYS, "cells and fields")
    parts = stream.elements(body)
    if (first := next(parts, None)) is None:  # an empty cell or field
        return
    kind, places = first
    header = stream.two_words(places.start) if len(places) == _TAG_BYTES else None
    if header is None or kind not in _VALUE_TYPES or depth > _DEEPEST:
        raise damaged("an array has no valid header")
    flags, needed = header[0], 0
    array_class = flags & 0xFF
    if array_class in _PLAIN_CLASSES:
        # Shape, name and values. Also the two index arrays, and the imaginary parts.
        needed = 3 + 2 * (array_class == _SPARSE) + bool(flags & _COMPLEX_FLAG)
    elif array_class not in _CONTAINER_CLASSES:
        raise damaged("an array has no valid class")
    for kind, inner in parts:
        needed -= 1
        if kind == _ARRAY and array_class in _CONTAINER_CLASSES:
            _check_array(stream, inner, arrays, depth + 1)
        elif kind not in _VALUE_TYPES:
            raise damaged("an array has no valid type")
    if needed > 0:
        raise damaged("an array lacks its values")
