"""Finished shots, kept in a folder beside the output until they are joined.

A shot is a file of packets, and one of JSON that is written after it. Their names begin with a hash
of all that decides their bytes, the version of mbstats too, so no other run mistakes them.
"""

import hashlib
import json
import re
import shutil
import struct
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any

import av

from mbstats.base.files import blaming, replacing, write_file
from mbstats.base.temporary import PREFIX
from mbstats.transcode.sei import packet_of

PACKET_HEAD = struct.Struct("<IQ?")  # the size, the frame within the shot, and whether it is a key
OWN_NAME = re.compile(rf"[0-9a-f]{{16}}-[0-9]+\.(packets|json)|{re.escape(PREFIX)}.*")


@dataclass(frozen=True, kw_only=True)
class Finished:
    crf: float
    vmaf: float
    size_bytes: int
    delay: int  # the most frames by which decoding runs ahead of showing
    checksum: str  # of the file of packets
    warnings: list[str]


def write_packets(packets: Iterable["av.Packet[Any]"], file: IO[bytes]) -> None:
    for packet in packets:
        file.write(PACKET_HEAD.pack(packet.size, packet.pts, packet.is_keyframe) + bytes(packet))


def read_packets(file: IO[bytes]) -> Iterator["av.Packet[Any]"]:
    file.seek(0)
    while head := file.read(PACKET_HEAD.size):
        size, frame, is_keyframe = PACKET_HEAD.unpack(head)
        packet = packet_of(file.read(size))
        packet.pts, packet.is_keyframe = frame, is_keyframe
        yield packet


def checksum(file: Any) -> str:
    file.seek(0)
    return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Parts:
    """Shots are known by their first frame."""

    folder: Path
    key: str

    def _path(self, start: int, suffix: str) -> Path:
        return self.folder / f"{self.key}-{start}.{suffix}"

    def keep(self, start: int, finished: Finished, packets: IO[bytes]) -> None:
        packets.seek(0)
        with replacing(self._path(start, "packets")) as partial, partial.open("wb") as file:
            shutil.copyfileobj(packets, file)
        write_file(self._path(start, "json"), json.dumps(asdict(finished)).encode())

    def finished(self, start: int) -> Finished | None:
        """None as well for what a power cut has spoilt."""
        with suppress(OSError, ValueError, TypeError):
            found = Finished(**json.loads(self._path(start, "json").read_bytes()))
            with self._path(start, "packets").open("rb") as file:
                return found if checksum(file) == found.checksum else None
        return None

    def packets(self, start: int) -> Iterator["av.Packet[Any]"]:
        with self._path(start, "packets").open("rb") as file:
            yield from read_packets(file)

    def clear(self, keep_own: bool) -> int:
        """Removes what mbstats has put there, and nothing else. Returns how many shots went."""
        with blaming(self.folder):
            paths = [path for path in self.folder.iterdir() if OWN_NAME.fullmatch(path.name)]
            paths = [path for path in paths if not (keep_own and path.name.startswith(self.key))]
            for path in paths:
                path.unlink()
        return sum(path.suffix == ".json" and not path.name.startswith(PREFIX) for path in paths)
