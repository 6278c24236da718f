"""Whether a video file ends before its container says it does. FFmpeg just stops there."""

import struct
import uuid
from pathlib import Path
from typing import BinaryIO

_SEGMENT = bytes.fromhex("18538067")
_ASF_HEADER = uuid.UUID("75b22630-668e-11cf-a6d9-00aa0062ce6c").bytes_le
_ASF_PROPERTIES = uuid.UUID("8cabdca1-a947-11cf-8ee4-00c00c205365").bytes_le
_HOLDING_FRAMES = (b"mdat", b"moof", b"moov")


def is_cut_short(path: Path) -> bool:
    size = path.stat().st_size
    with path.open("rb") as stream:
        start = stream.read(4096).ljust(4200, b"\0")
        if start.startswith(b"GIF8"):
            stream.seek(max(size - 1024, 0))
            return b"\0;" not in stream.read().rstrip(b"\0\r\n")[-64:]
        if start.startswith(b"RIFF"):
            return _riff_end(stream) > size
        if start.startswith(b"\x1aE\xdf\xa3"):
            return _segment_end(start) > size
        if start.startswith(_ASF_HEADER) and (at := start.find(_ASF_PROPERTIES)) > 0:
            return int.from_bytes(start[at + 40 : at + 48], "little") > size
        return start[4:8].isalpha() and _boxes_end(stream, size) > size


def _riff_end(stream: BinaryIO) -> int:
    end = stream.seek(0)
    while len(head := stream.read(8)) == 8 and head.startswith(b"RIFF"):
        if (length := int.from_bytes(head[4:], "little")) == 0xFFFFFFFF:  # written to a pipe
            break
        end = stream.seek(end + 8 + length)
    return end


def _segment_end(start: bytes) -> int:
    at = start.find(_SEGMENT) + 4
    width = 9 - start[at].bit_length()
    unknown = (1 << 7 * width) - 1  # a live recording
    length = int.from_bytes(start[at : at + width]) & unknown
    return 0 if at < 4 or length == unknown else at + width + length


def _boxes_end(stream: BinaryIO, size: int) -> int:
    end = stream.seek(0)
    while len(head := stream.read(16)) == 16:
        length, kind, long = struct.unpack(">I4sQ", head)
        length = long if length == 1 else length
        if end + length > size and kind in _HOLDING_FRAMES:
            return int(end + length)
        if not 8 <= length <= size - end:  # up to the end, or a camera's own trailer
            break
        end = stream.seek(end + length)
    return end
