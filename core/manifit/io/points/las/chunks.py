"""The chunks of a LAZ file. LAZ has no checksum, and its decoder believes any size."""

import io
import struct
from typing import Any, BinaryIO, NamedTuple

import lazrs
import numpy as np

from manifit.io.files.failures import cut_short, damaged

_POINTWISE, _LAYERED = 1, 3
_LAYERS = {10: 9, 11: 1, 12: 2, 13: 1}  # by type of item; extra bytes have one each
_ITEM_SIZES = {6: 20, 7: 8, 8: 6, 9: 29, 10: 30, 11: 6, 12: 8, 13: 29}
_MOST_POINTS_IN_A_BYTE = 1000  # even points that are all alike take more room
_SLACK = 8  # bytes by which coders may differ in closing a chunk


class Chunks(NamedTuple):
    record: bytes
    """The coder's settings."""
    counts: list[int]
    sizes: list[int]
    """In bytes. There are none where the file has no table of its chunks."""

    def is_broken(self, index: int, file: BinaryIO, start: int) -> bool:
        """Points decoded from damaged bytes do not code to the same length again.

        The chunk is made a file of its own, as lazrs cannot seek among chunks of varying size.
        """
        count, size, settings = self.counts[index], self.sizes[index], bytearray(self.record)
        struct.pack_into("<I", settings, 12, count + 1)
        layout, recoded = lazrs.LazVlr(bytes(settings)), io.BytesIO()
        file.seek(start + 8 + sum(self.sizes[:index]))
        alone = io.BytesIO(struct.pack("<q", 8 + size) + file.read(size) + bytes(16))
        points = bytearray(count * layout.item_size())
        lazrs.LasZipDecompressor(alone, bytes(settings)).decompress_many(points)
        coder = lazrs.LasZipCompressor(recoded, layout)
        coder.compress_many(points)
        coder.done()
        return abs(_number_at(recoded, 0, "<q") - 8 - size) > _SLACK


def checked_chunks(file: BinaryIO, header: Any, size: int) -> Chunks:
    record = bytes(header.vlrs.get("LasZipVlr")[0].record_data)
    (coder,), (length,) = struct.unpack_from("<H", record), struct.unpack_from("<I", record, 12)
    items = list(struct.iter_unpack("<3H", record[34:][: 6 * record[32]]))
    start, total, width = header.offset_to_point_data, header.point_count, header.point_format.size
    wrong = any(_ITEM_SIZES.get(kind, bytes_) != bytes_ for kind, bytes_, _ in items)
    if wrong or sum(each[1] for each in items) != width or (coder != _POINTWISE and not length):
        raise damaged("LAZ")
    if total > _MOST_POINTS_IN_A_BYTE * (size - start):
        raise cut_short(total)
    if coder == _POINTWISE or not total:
        return Chunks(record, [], [])
    table = _number_at(file, start, "<q")
    if table <= start:  # written as a stream, so the place is at the end
        table = _number_at(file, size - 8, "<q")
    if not start < table <= size - 8 or _number_at(file, table + 4, "<I") > (table - start) // 4:
        raise cut_short(total)
    file.seek(start)
    entries = lazrs.read_chunk_table(file, lazrs.LazVlr(record))
    sizes, ends = [each[1] for each in entries], np.cumsum([float(each[0]) for each in entries])
    if not entries or ends[-1] < total:
        raise cut_short(total)
    if sum(sizes) > table - start - 8 or (length == 2**32 - 1 and ends[-1] > total):
        raise damaged("LAZ")
    counts = np.diff(np.minimum(ends, total), prepend=0).astype(int).tolist()
    if coder == _LAYERED or any(kind >= 10 for kind, _, _ in items):
        layers = sum(_LAYERS.get(kind, bytes_) for kind, bytes_, _ in items)
        position = start + 8
        for count, room in zip(counts, sizes, strict=True):
            file.seek(position + width + 4)
            if count and sum(struct.unpack(f"<{layers}I", file.read(4 * layers))) > room:
                raise damaged("LAZ")
            position += room
    return Chunks(record, counts, sizes)


def _number_at(file: BinaryIO, position: int, layout: str) -> int:
    file.seek(position)
    return int(struct.unpack(layout, file.read(struct.calcsize(layout)))[0])
