"""Writes raw frames as YUV4MPEG2, which encoders and players read from a pipe."""

from collections.abc import Iterable
from typing import IO

from av.video.frame import VideoFrame
from av.video.reformatter import ColorRange

from mbstats.transcode.picture_format import PictureFormat, planes
from mbstats.transcode.timing import Timing

PIXEL_FORMATS = {
    *(f"yuvj{chroma}p" for chroma in (420, 422, 444)),
    *(f"yuv{chroma}p{depth}" for chroma in (420, 422, 444) for depth in ("", "10le", "12le")),
}
RANGES: dict[int, str] = {ColorRange.MPEG: "LIMITED", ColorRange.JPEG: "FULL"}
FIELD_ORDERS = {None: "Ip", "tff": "It", "bff": "Ib"}
SITINGS = {"left": "mpeg2", "center": "jpeg", "topleft": "paldv"}  # of 8-bit 4:2:0 only


def write_y4m(
    images: Iterable[VideoFrame], picture: PictureFormat, timing: Timing, file: IO[bytes]
) -> list[str]:
    """Returns what the format cannot keep."""
    sampling = f"{picture.chroma}p{picture.depth}" if picture.depth > 8 else picture.chroma
    siting = picture.chroma_siting if sampling == "420" else None
    siting = siting if siting in SITINGS else "left"
    fields = [
        f"YUV4MPEG2 W{picture.width} H{picture.height} {FIELD_ORDERS[picture.field_order]}",
        "F{}:{}".format(*timing.rate.as_integer_ratio()),
        "A{}:{}".format(*picture.aspect.as_integer_ratio()),
        f"C420{SITINGS[siting]}" if sampling == "420" else f"C{sampling}",
        *([f"XCOLORRANGE={RANGES[picture.color_range]}"] if picture.color_range in RANGES else []),
    ]
    file.write(f"{' '.join(fields)}\n".encode())
    for image in images:
        file.writelines([b"FRAME\n", *(plane.tobytes() for plane in planes(image))])
    file.flush()
    kept = PictureFormat(
        width=0, height=0, aspect=picture.aspect, color_range=picture.color_range,
        chroma_siting=siting, field_order=picture.field_order,
    )  # fmt: skip
    lost = picture.missing_from(kept) + ["the uneven timestamps"] * (not timing.is_even)
    return [f"Y4M does not keep {each}" for each in lost]
