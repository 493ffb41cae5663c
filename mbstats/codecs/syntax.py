"""Reads named syntax elements (7.2), each against its legal range."""

from typing import Any

import numpy as np
from bitstring import ConstBitStream, ReadError

Fields = dict[str, Any]

UE_MAX = 2**32 - 2
SE_MAX = 2**31 - 1


class BadSyntaxError(ValueError):
    """A structure is cut short, or holds a value that the standard forbids."""


def unescape(nal: bytes, header_bytes: int = 1) -> bytes:
    """The RBSP of a NAL unit (7.4.1)."""
    return nal[header_bytes:].replace(b"\x00\x00\x03", b"\x00\x00")


class Syntax:
    """A reader that keeps what it reads in `fields`. A name ending in [] collects a list."""

    def __init__(self, rbsp: bytes) -> None:
        self.fields: Fields = {}
        self._rbsp = rbsp
        self._bits = ConstBitStream(bytes=rbsp)
        last = rbsp.rstrip(b"\0")
        self._stop_bit = 8 * len(last) - (last[-1] & -last[-1]).bit_length() if last else 0

    def _read(self, name: str, form: str, low: int, high: int) -> int:
        if form in ("ue", "se") and self._has_long_prefix():
            raise BadSyntaxError(f"{name.removesuffix('[]')} is huge, outside {low} to {high}")
        try:
            value = int(self._bits.read(form))
        except ReadError:
            raise BadSyntaxError(f"it ends before {name.removesuffix('[]')}") from None
        if not low <= value <= high:
            raise BadSyntaxError(f"{name.removesuffix('[]')} is {value}, outside {low} to {high}")
        if name.endswith("[]"):
            self.fields.setdefault(name[:-2], []).append(value)
        else:
            self.fields[name] = value
        return value

    def _has_long_prefix(self) -> bool:
        """No code starts with so many zeros, and counting them one by one could take seconds."""
        at = int(self._bits.pos) // 8
        if self._rbsp[at + 1 : at + 5] != bytes(4):
            return False
        return self._rbsp[at] & 0xFF >> int(self._bits.pos) % 8 == 0

    def table(self, name: str, count: int, high: int) -> None:
        """A list of small numbers of one width, which may be one for each macroblock."""
        width, start = high.bit_length(), int(self._bits.pos)
        bits = np.unpackbits(np.frombuffer(self._rbsp, np.uint8))[start : start + count * width]
        if len(bits) < count * width:
            raise BadSyntaxError(f"it ends before {name}")
        values = bits.reshape(count, width) @ (1 << np.arange(width, dtype=np.uint8)[::-1])
        if values.max() > high:
            raise BadSyntaxError(f"{name} is {values.max()}, outside 0 to {high}")
        self._bits.pos = start + count * width
        self.fields[name] = values.tolist()

    def skip(self, name: str, bits: int) -> None:
        if int(self._bits.pos) + bits > 8 * len(self._rbsp):
            raise BadSyntaxError(f"it ends in {name}")
        self._bits.pos += bits

    def u(self, name: str, bits: int, high: int = 2**32) -> int:
        return self._read(name, f"uint:{bits}", 0, high)

    def flag(self, name: str) -> int:
        return self.u(name, 1)

    def ue(self, name: str, high: int = UE_MAX) -> int:
        return self._read(name, "ue", 0, high)

    def se(self, name: str, low: int = -SE_MAX, high: int = SE_MAX) -> int:
        return self._read(name, "se", low, high)

    def more_rbsp_data(self) -> bool:
        return int(self._bits.pos) < self._stop_bit
