"""Reads named syntax elements (7.2), each against its legal range."""

from typing import Any

from bitstring import ConstBitStream, ReadError

Fields = dict[str, Any]

UE_MAX = 2**32 - 2
SE_MAX = 2**31 - 1


class BadSyntaxError(ValueError):
    """A structure is cut short, or holds a value that the standard forbids."""


def unescape(nal: bytes) -> bytes:
    """The RBSP of a NAL unit (7.4.1)."""
    return nal[1:].replace(b"\x00\x00\x03", b"\x00\x00")


class Syntax:
    """A reader that keeps what it reads in `fields`. A name ending in [] collects a list."""

    def __init__(self, rbsp: bytes) -> None:
        self.fields: Fields = {}
        self._bits = ConstBitStream(bytes=rbsp)
        last = rbsp.rstrip(b"\0")
        self._stop_bit = 8 * len(last) - (last[-1] & -last[-1]).bit_length() if last else 0

    def _read(self, name: str, form: str, low: int, high: int) -> int:
        try:
            value = int(self._bits.read(form))
        except ReadError:
            raise BadSyntaxError(f"it ends before {name.removesuffix('[]')}") from None
        if not low <= value <= high:
            shown = value if value.bit_length() < 64 else "huge"
            raise BadSyntaxError(f"{name.removesuffix('[]')} is {shown}, outside {low} to {high}")
        if name.endswith("[]"):
            self.fields.setdefault(name[:-2], []).append(value)
        else:
            self.fields[name] = value
        return value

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
