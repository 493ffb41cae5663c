"""The options of the commands that write shots as files."""

import argparse
from typing import Any, cast

from mbstats.cli import arguments as shared
from mbstats.cli import encoding
from mbstats.transcode.cutting.recipe import FIELDS, STILL_FORMATS, CutOptions
from mbstats.transcode.options import AUDIO_CODECS, FINE_CRF, INTRA_PRESETS, PIECE_CONTAINERS

NAMES = [name for name in CutOptions.__annotations__ if name not in ("options", "threads")]


def add_cutting(parser: argparse.ArgumentParser, container: str, name: str) -> None:
    """`container` and `name` are the defaults, in words."""
    add = parser.add_argument_group("files").add_argument
    add("--force", action="store_true", help="replace files that exist")
    add("--smart", action="store_true", help="copy H.264 and HEVC from a shot's first keyframe on")
    add("--container", choices=PIECE_CONTAINERS, help=f"default: {container}")
    fields = " ".join(f"{{{field}}}" for field in FIELDS)
    add("--name", metavar="TEMPLATE", help=f"of {fields} (default: {name})")
    add("--stills", type=int, nargs="?", const=1, metavar="N", help="N pictures a shot, not video")
    add("--still-format", choices=STILL_FORMATS, help=f"default: {STILL_FORMATS[0]}")
    add("--no-audio", dest="audio", action="store_false", help="leave out the sound")
    add("--audio-codec", choices=AUDIO_CODECS, help="default: the source's, where it fits")
    add = (group := parser.add_argument_group("pictures; any encodes every file")).add_argument
    encoding.add_resize(parser, group)
    add("--crop", metavar="BOX", help="auto for black bars, or WIDTHxHEIGHT+X+Y")
    add("--rate", type=shared._rate, help="frames a second; frames are dropped or repeated")
    add("--upright", action="store_true", help="apply the rotation to the pixels")
    encoding.add_encoder(parser, FINE_CRF, tuple(INTRA_PRESETS))
    parser.set_defaults(encoder=None)  # to name one is to ask that it encode every file


def cutting_of(arguments: argparse.Namespace) -> CutOptions:
    given: dict[str, Any] = {name: getattr(arguments, name) for name in NAMES}
    given |= encoding.encoder_of(arguments)
    return cast(CutOptions, {name: value for name, value in given.items() if value is not None})
