"""From the bytes of a file or pipe to text, however it was packed and encoded."""

from __future__ import annotations

import codecs
import io
from collections.abc import Callable, Iterator
from typing import Any

from icpsolve.syntax.errors import UnreadableInput

MAX_UNPACKED_BYTES = 1 << 29
_CHUNK_BYTES = 1 << 16
_PACKERS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

Read = Callable[[int], bytes]  # gives what is there, up to that many bytes, and nothing only at the end


def text_chunks(read: Read) -> Iterator[str]:
    """Never waits for more input than it takes to complete a character. Every line ends in a line feed."""
    try:
        head = _read_head(read)
        for magic, packer in _PACKERS.items():
            if head.startswith(magic):
                read = _unpacked(packer, _Rewound(head, read))
                head = _read_head(read)
                break
        decoder = io.IncrementalNewlineDecoder(_decoder(head), translate=True)
        while head:
            yield decoder.decode(head)
            head = read(_CHUNK_BYTES)
        yield decoder.decode(b"", final=True)
    except OSError as error:
        raise UnreadableInput(f"the input cannot be read: {error.strerror or error}") from None


def _read_head(read: Read) -> bytes:
    """Enough to tell the format by."""
    head = b""
    while len(head) < 2 or any(mark.startswith(head) for mark in (*_PACKERS, *_BYTE_ORDER_MARKS)):
        more = read(_CHUNK_BYTES)
        if not more:
            break
        head += more
    return head


def _decoder(head: bytes) -> codecs.IncrementalDecoder:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return codecs.getincrementaldecoder(encoding)("replace")
    if head[:2].count(0) == 1:
        return codecs.getincrementaldecoder("utf-16-le" if head[0] else "utf-16-be")("replace")
    # Bytes that are not UTF-8, such as Latin-1, pass through and are printed as they came.
    return codecs.getincrementaldecoder("utf-8")("surrogateescape")


class _Rewound(io.RawIOBase):
    """A stream with its first bytes put back."""

    def __init__(self, head: bytes, read: Read) -> None:
        self._head = head
        self._read = read

    def readable(self) -> bool:
        return True

    def read(self, size: int = _CHUNK_BYTES, /) -> bytes:
        data, self._head = self._head[:size], self._head[size:]
        while len(data) < size and (more := self._read(size - len(data))):  # gzip takes a short read for the end
            data += more
        return data


def _unpacked(packer: str, packed: _Rewound) -> Read:
    from importlib import import_module

    try:
        stream: Any = import_module(packer).open(packed)
    except ImportError:
        raise UnreadableInput(f"this Python was built without {packer}; unpack the input first") from None
    total = 0

    def read(size: int) -> bytes:
        nonlocal total
        try:
            data: bytes = stream.read1(size)
        except Exception as error:  # each of the three libraries has its own kinds
            raise UnreadableInput(f"the compressed input is damaged: {error}") from None
        total += len(data)
        if total > MAX_UNPACKED_BYTES:
            raise UnreadableInput(f"the input unpacks to more than the limit of {MAX_UNPACKED_BYTES} bytes")
        return data

    return read
