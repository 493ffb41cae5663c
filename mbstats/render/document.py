"""Writes the report's HTML. What comes from the video or its name enters only as data."""

import base64
import hashlib
import html
import json
import posixpath
import re
import zlib
from importlib.resources import files
from io import BytesIO
from string import Template
from typing import Any, TextIO

import numpy as np
from PIL import Image, features

from mbstats.render.evidence import Evidence

PICTURE_FORMAT = "webp" if features.check("webp") else "jpeg"
PICTURE_OPTIONS = {"quality": 70, "method": 2}  # WebP's usual method takes twice as long
IMPORT = re.compile(r'^import \{[^}]*\} from "(.+)";\n', re.MULTILINE)


def _asset(name: str) -> str:
    return (files("mbstats.render") / "page" / name).read_text(encoding="utf-8")


def _joined(module: str, seen: set[str]) -> str:
    """A module after those that it imports. They share one scope, so no two may define one name."""
    if module in seen:
        return ""
    seen.add(module)
    source = _asset(module)
    paths = (posixpath.normpath(f"{module}/../{path}") for path in IMPORT.findall(source))
    return "".join(_joined(path, seen) for path in paths) + IMPORT.sub("", source)


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _allowed(text: str) -> str:
    return f"'sha256-{_base64(hashlib.sha256(text.encode()).digest())}'"


class Document:
    """Call `add_picture` at will, then `end`. Nothing is held in memory."""

    def __init__(self, file: TextIO, title: str) -> None:
        self._file = file
        self._script = _joined("main.js", set())
        style = _asset("report.css")
        # The page can run only its own script, and can fetch nothing but the video.
        policy = (
            "default-src 'none'; img-src data:; media-src 'self' file: blob:; base-uri 'none'; "
            f"form-action 'none'; script-src {_allowed(self._script)}; style-src {_allowed(style)}"
        )
        page = Template(_asset("report.html"))
        self._file.write(page.substitute(title=html.escape(title), policy=policy, style=style))

    def add_picture(self, frame: int, image: Image.Image) -> None:
        """As inert text, which the browser decodes only when it comes into view."""
        packed = BytesIO()
        image.save(packed, PICTURE_FORMAT, **PICTURE_OPTIONS)
        address = f"data:image/{PICTURE_FORMAT};base64,{_base64(packed.getvalue())}"
        self._file.write(f'<script type="text/plain" id="frame-{frame}">{address}</script>\n')

    def end(self, data: dict[str, Any], evidence: Evidence) -> None:
        tick_seconds = float(evidence.timeline.time_base)
        data = data | {"tick_seconds": tick_seconds, "columns": _columns(evidence)}
        text = json.dumps(data).replace("<", "\\u003c")
        self._file.write(f'<script type="application/json" id="data">{text}</script>\n')
        self._file.write(f'<script type="module">{self._script}</script>\n</body>\n</html>\n')


def _columns(evidence: Evidence) -> dict[str, str]:
    """Little-endian floats, deflated. `steps` sum up to each frame's start, then to the end."""
    columns, frames = evidence.columns, evidence.frames
    packed = {name: columns[name].astype("<f4") for name in ("type", "size_bytes")}
    if evidence.has("intra_mbs"):
        packed["intra"] = np.round(columns["intra_mbs"] / columns["mbs"], 3).astype("<f4")
    if evidence.has("qp_mean"):
        packed["qp"] = np.round(columns["qp_mean"], 1).astype("<f4")
    ticks = evidence.timeline.ticks[frames.start : frames.stop + 1]
    packed["steps"] = np.diff(ticks, prepend=0).astype("<f8")
    return {name: _base64(zlib.compress(column.tobytes())) for name, column in packed.items()}
