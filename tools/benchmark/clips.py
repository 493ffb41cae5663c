"""Makes the clips that the speed benchmark times, once, beside the 1080p speed clip."""

import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import av

FOOTAGE = Path(__file__).resolve().parents[3] / "shared" / "footage"
FFMPEG = ["ffmpeg", "-v", "error", "-nostdin", "-y"]
FRAMES, TIMES = 750, 4


def _ffmpeg(*words: str | Path) -> None:
    subprocess.run([*FFMPEG, *words], check=True)


def _repeated(video: str | Path, times: int, folder: Path, target: Path) -> None:
    _ffmpeg("-stream_loop", str(times - 1), "-i", folder / video, "-an", "-c", "copy", target)


def _encoded(options: str, folder: Path, target: Path, encoder: str = "libx264") -> None:
    """The speed clip's first 750 frames, encoded once and joined four times."""
    piece = target.with_stem("piece")
    first = ["-i", folder / "1080p.mp4", "-frames:v", str(FRAMES)]
    _ffmpeg(*first, "-c:v", encoder, *options.split(), piece)
    _repeated(piece, TIMES, folder, target)


def _is_720p_h264(path: Path) -> bool:
    with av.open(str(path)) as container:
        context = container.streams.video[0].codec_context
        facts = (context.name, context.width, context.height, context.pix_fmt)
    return facts == ("h264", 1280, 720, "yuv420p")


def _real_720p(_: Path, target: Path) -> None:
    """Every such clip of the footage as it was found, joined with no new encoding."""
    sources = filter(_is_720p_h264, sorted(FOOTAGE.glob("*/*.mp4")))
    lines = []
    for number, source in enumerate(sources):
        # A transport stream keeps each clip's parameter sets, and has one time base.
        _ffmpeg("-i", source, "-an", "-c", "copy", target.with_name(f"{number}.ts"))
        lines.append(f"file {number}.ts\n")
    (listing := target.with_name("list.txt")).write_text("".join(lines))
    _ffmpeg("-f", "concat", "-i", listing, "-c", "copy", target)


RECIPES = {
    "20min": partial(_repeated, "1080p.mp4", 10),
    "120min": partial(_repeated, "1080p.mp4", 60),
    "360p": partial(_encoded, "-s 640x360 -preset faster -b:v 800k"),
    # Grain gives the encoder something to spend that rate on.
    "25mbps": partial(_encoded, "-vf noise=alls=5:allf=t -preset veryfast -b:v 25M"),
    "4k": partial(_encoded, "-s 3840x2160 -preset superfast -b:v 16M"),
    "cavlc": partial(_encoded, "-preset veryfast -profile:v baseline -b:v 5M"),
    "interlaced": partial(_encoded, "-preset veryfast -flags +ildct+ilme -b:v 5M"),
    "1080p-hevc": partial(_encoded, "-preset veryfast -b:v 3M", encoder="libx265"),
    "real-720p": _real_720p,
    "real-1080p-hevc": partial(_repeated, FOOTAGE / "single" / "editly-palawan.mp4", 20),
}


def clip(name: str, folder: Path) -> Path:
    """`folder` holds 1080p.mp4, and keeps what is made."""
    target = (folder / f"{name}.mp4").resolve()
    if not target.exists():
        with TemporaryDirectory(dir=target.parent) as scratch:
            made = Path(scratch, target.name)
            RECIPES[name](folder, made)
            made.rename(target)
    return target
