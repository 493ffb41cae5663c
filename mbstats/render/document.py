"""Writes the report's HTML. What comes from the video or its name enters only as data."""

import base64
import hashlib
import html
import json
import zlib
from importlib.resources import files
from io import BytesIO
from string import Template
from typing import Any, TextIO

import numpy as np
from PIL import Image, features

from mbstats.render.evidence import Evidence

SCRIPTS = ("data", "motion", "edits", "timeline", "player", "lists", "inspector", "main")
PICTURE_FORMAT = "webp" if features.check("webp") else "jpeg"
PICTURE_QUALITY = 70


def _asset(name: str) -> str:
    return (files("mbstats.render") / "page" / name).read_text(encoding="utf-8")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _allowed(text: str) -> str:
    return f"'sha256-{_base64(hashlib.sha256(text.encode()).digest())}'"


class Document:
    """Call `begin`, then `add_picture` at will, then `end`. Nothing is held in memory."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._script = '"use strict";\n' + "\n".join(_asset(f"{name}.js") for name in SCRIPTS)

    def begin(self, title: str) -> None:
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
        image.save(packed, PICTURE_FORMAT, quality=PICTURE_QUALITY)
        address = f"data:image/{PICTURE_FORMAT};base64,{_base64(packed.getvalue())}"
        self._file.write(f'<script type="text/plain" id="frame-{frame}">{address}</script>\n')

    def end(self, data: dict[str, Any], evidence: Evidence) -> None:
        text = json.dumps(data | {"columns": _columns(evidence)}).replace("<", "\\u003c")
        self._file.write(f'<script type="application/json" id="data">{text}</script>\n')
        self._file.write(f"<script>{self._script}</script>\n</body>\n</html>\n")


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
