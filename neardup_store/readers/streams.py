"""Reading compressed bytes within bounds."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, cast

from neardup_store.errors import UnreadableError
from neardup_store.readers.limits import MEGABYTE, Limits, exceeded

# Small files often compress far better than the limit, and cost little whatever they hold.
FREE_BYTES = 20 * MEGABYTE
DAMAGED = "the file is damaged or incomplete; hand it in again"

_BZIP2 = re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P)")


class Allowance:
    """The bytes that an archive may unpack to, together with the archives inside it."""

    def __init__(self, packed_size: int, limits: Limits, outer: "Allowance | None" = None) -> None:
        free = FREE_BYTES if outer else FREE_BYTES + limits.max_file_bytes
        self._left = free + limits.max_expansion * packed_size
        self._limits = limits
        self._outer = outer

    def spend(self, size: int) -> None:
        if size > self._left:
            raise exceeded(self._limits, "max_expansion")
        if self._outer:
            self._outer.spend(size)
        self._left -= size


class Bounded(io.BufferedIOBase):
    """A view of a stream that refuses a read larger than `largest_read`.

    Archive libraries read an index of whatever size the archive claims in one call. With an
    `allowance`, every byte reached for the first time is paid for.
    """

    def __init__(
        self,
        stream: IO[bytes],
        limits: Limits,
        largest_read: int | None = None,
        allowance: Allowance | None = None,
    ) -> None:
        self.largest_read = largest_read
        self._stream = stream
        self._limits = limits
        self._allowance = allowance
        self._reached = 0

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size < 0:
            return b"".join(iter(lambda: self.read(1 << 16), b""))
        if self.largest_read is not None and size > self.largest_read:
            raise exceeded(self._limits, "max_archive_files")
        return self._paid_for(self._stream.read(size))

    def read1(self, size: int = -1) -> bytes:
        # Unlike read(), this gives out all that comes before a damaged spot.
        stream = cast(io.BufferedIOBase, self._stream)
        return self._paid_for(stream.read1(size))

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        # Seeking forward unpacks, so it goes in steps that can be refused.
        while self._allowance and (whence == io.SEEK_END or self.tell() < offset):
            step = MEGABYTE if whence == io.SEEK_END else min(MEGABYTE, offset - self.tell())
            if not self._paid_for(self._stream.read(step)):
                break
        return self._stream.seek(offset, whence)

    def tell(self) -> int:
        return self._stream.tell()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def _paid_for(self, data: bytes) -> bytes:
        if self._allowance and (position := self.tell()) > self._reached:
            self._allowance.spend(position - self._reached)
            self._reached = position
        return data


def head_of(stream: IO[bytes], size: int = 1024) -> bytes:
    stream.seek(0)
    head = stream.read(size)
    stream.seek(0)
    return head


def decompressed(stream: IO[bytes], limits: Limits, allowance: Allowance) -> IO[bytes]:
    """The stream itself, or what it holds if it is gzip, bzip2 or xz."""
    head = head_of(stream, 16)
    opened: Any
    if head.startswith(b"\x1f\x8b\x08"):
        opened = gzip.GzipFile(fileobj=stream, mode="rb")
    elif _BZIP2.match(head):
        opened = bz2.BZ2File(stream)
    elif head.startswith(b"\xfd7zXZ\0"):
        opened = lzma.LZMAFile(stream)  # noqa: SIM115
    else:
        return stream
    return cast(IO[bytes], Bounded(opened, limits, allowance=allowance))


def read_whole(stream: IO[bytes], limits: Limits) -> bytes:
    stream.seek(0)
    return read_rest(stream, limits)


def read_rest(stream: IO[bytes], limits: Limits) -> bytes:
    content = io.BytesIO()
    while piece := stream.read(MEGABYTE):
        content.write(piece)
        if content.tell() > limits.max_file_bytes:
            raise exceeded(limits, "max_file_bytes")
    return content.getvalue()


@contextmanager
def failures_as_unreadable(limits: Limits) -> Iterator[None]:
    """Turn the errors of disks and decompressors into `UnreadableError`."""
    try:
        yield
    except MemoryError:
        raise exceeded(limits, "max_memory_bytes") from None
    except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
        cause = getattr(error, "strerror", None)
        raise UnreadableError(f"cannot be read: {cause}" if cause else DAMAGED) from None
