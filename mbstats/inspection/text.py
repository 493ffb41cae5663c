"""Lays out a summary, and NAL units, for reading. Yields lines."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from mbstats.base.text import table
from mbstats.base.timecode import format_clock
from mbstats.inspection.nal_rows import NalUnit
from mbstats.inspection.summary import Info
from mbstats.inspection.totals import Bits, MacroblockTotals

WIDTH = 100
LABEL_WIDTH = 16
MOST_DAMAGE = 8
CODING_NAMES = {
    "frame": "progressive",
    "mbaff": "MBAFF",
    "fields": "field pairs",
    "field": "fields",
}
PLACE_MARKS = {"file": " ", "stream": "s", "configuration": "c"}


def info_lines(info: Info) -> Iterator[str]:
    yield info.path
    yield from _section("Sequence", _sequence(info))
    yield from _section("Groups of pictures", _groups(info))
    yield from _pictures(info)
    if info.macroblocks and info.bits:
        yield from _macroblocks(info.macroblocks)
        yield from _bits(info.bits, 8 * info.size_bytes)
    settings = info.format.encoder_settings.items()
    options = " ".join(f"{name}={value}" if value else name for name, value in settings)
    if info.format.encoder:
        yield from _section("Encoder", {"Name": info.format.encoder, "Settings": options})


def _section(title: str, facts: Mapping[str, str | None]) -> Iterator[str]:
    yield from ("", title)
    for label, text in facts.items():
        yield from _wrap(text or "", f"  {label:<{LABEL_WIDTH}}")


def _wrap(text: str, lead: str) -> list[str]:
    return textwrap.TextWrapper(WIDTH, lead, " " * len(lead), break_on_hyphens=False).wrap(text)


def _list(*parts: object) -> str:
    return ", ".join(part for part in parts if isinstance(part, str) and part)


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _sequence(info: Info) -> dict[str, str | None]:
    form, ratio = info.format, info.compression_ratio
    aspect = form.sample_aspect_ratio
    profile = form.profile and f"{form.profile.removesuffix(' Profile')} profile"
    codings = (f"{n:,} {CODING_NAMES[name]}" for name, n in (info.codings or {}).items() if n)
    return {
        "Container": form.container,
        "Codec": _list(
            form.codec, profile, form.level and f"level {form.level}", form.entropy_coding
        ),
        "Picture": _list(
            f"{form.width}x{form.height}",
            form.chroma_format,
            form.bit_depth and f"{form.bit_depth} bits",
            aspect and aspect != 1 and f"pixels of {aspect.numerator}:{aspect.denominator}",
            info.size_changes and _count(info.size_changes, "change") + " of size",
        ),
        "Length": _list(
            format_clock(info.duration_seconds),
            f"{_count(info.frames, 'frame')} at {float(info.frame_rate):.5g} a second",
            info.hidden_frames and f"{info.hidden_frames:,} more coded but not shown",
        ),
        "Frames": _list(*codings, info.slices and _count(info.slices, "slice")),
        "Size": f"{_count(info.size_bytes, 'byte')}, {info.bits_per_second / 1000:,.1f} kbit/s",
        "Compression": f"{ratio:,.1f} to 1 against raw video" if ratio else None,
        "Damage": _damage(info),
        "Engine": f"{info.engine} ({info.fallback})" if info.fallback else info.engine,
    }


def _damage(info: Info) -> str:
    runs = [
        f"frame {run.start}" if run.end == run.start + 1 else f"frames {run.start} to {run.end - 1}"
        for run in info.damage[:MOST_DAMAGE]
    ]
    more = len(info.damage) - len(runs)
    return _list(*runs, more and f"and {more:,} more") or "none"


def _groups(info: Info) -> dict[str, str]:
    gops = info.gops
    lengths = _count(gops.longest, "frame")
    if gops.shortest < gops.longest:
        lengths = f"{gops.shortest:,} to {lengths}, median {gops.median:,}"
    return {
        "Groups": _list(f"{gops.count:,}", gops.open and f"{gops.open:,} open"),
        "Length": lengths,
        "B pictures": f"up to {gops.longest_b_run} in a row" if gops.longest_b_run else "none",
        "Display order": gops.display_order,
        "Coding order": gops.coding_order,
    }


def _share(part: int | None, whole: int | None) -> str:
    return f"{part / whole:.1%}" if part is not None and whole else ""


def _table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    indented = [(f"  {lead}", *rest) for lead, *rest in rows]
    yield ""
    yield from table((head[0].ljust(LABEL_WIDTH), *head[1:]), indented, right=head[1:])


def _pictures(info: Info) -> Iterator[str]:
    head = ("Pictures", "frames", "references", "of bytes", "bytes each", "QP", "intra", "skip")
    rows = [
        (
            letter,
            f"{totals.frames:,}",
            "" if totals.reference_frames is None else f"{totals.reference_frames:,}",
            _share(totals.size_bytes, info.size_bytes),
            f"{totals.size_bytes / totals.frames:,.0f}",
            "" if totals.qp_mean is None else f"{totals.qp_mean:.1f}",
            _share(totals.intra_mbs, totals.mbs),
            _share(totals.skip_mbs, totals.mbs),
        )
        for letter, totals in info.pictures.items()
    ]
    return _table(head, rows)


def _macroblocks(types: Mapping[str, MacroblockTotals]) -> Iterator[str]:
    mbs = sum(totals.mbs for totals in types.values())
    bits = sum(totals.bits for totals in types.values())
    rows = [
        (name, f"{t.mbs:,}", _share(t.mbs, mbs), _share(t.bits, bits), f"{t.bits / t.mbs:,.1f}")
        for name, t in types.items()
    ]
    return _table(("Macroblocks", "count", "share", "of bits", "bits each"), rows)


def _bits(bits: Bits, total: int) -> Iterator[str]:
    parts = {
        "Residual": (bits.residual, "transform coefficients"),
        "Side data": (bits.side, "types, modes, references, vectors, block patterns, QP changes"),
        "Slice headers": (bits.slice_headers, "with padding"),
        "Other": (bits.other, "parameter sets, SEI, filler, start codes"),
    }
    shares = {label: f"{_share(n, total):>6}  {what}" for label, (n, what) in parts.items()}
    yield from _section("Where the bits go", shares)
    yield from _section(
        "Macroblock types, in bits a macroblock",
        {
            "Entropy": f"{bits.type_entropy_per_mb:6.2f}  of the type, given the picture's type",
            "Spent": f"{bits.side_per_mb:6.2f}  on all side data, of which the type is a part",
        },
    )


def nal_lines(units: Iterable[NalUnit]) -> Iterator[str]:
    for number, unit in enumerate(units):
        own = {"ref": unit.nal_ref_idc, "layer": unit.layer, "tid": unit.temporal_id}
        own = {name: value for name, value in own.items() if value is not None}
        if number == 0:
            yield f"{'offset':>12}  {'size':>9} {'packet':>7}  {'  '.join(own)}  type  name"
        yield (
            f"{unit.offset:>12}{PLACE_MARKS[unit.offset_in]} {unit.size_bytes:>9} "
            f"{'-' if unit.packet is None else unit.packet:>7} "
            + "".join(f"{value:>{len(name) + 1}} " for name, value in own.items())
            + f"{unit.type:>5}  {unit.name}"
        )
        yield from _field_lines(unit.fields or {})


def _field_lines(fields: Mapping[str, Any]) -> Iterator[str]:
    for group in fields.get("messages", [fields]):
        for name, value in group.items():
            yield f"{'':{LABEL_WIDTH}}{name} = {value}"
