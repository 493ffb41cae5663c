"""Makes two-minute clips of other sizes and codings from the 1080p speed clip."""

import subprocess
from pathlib import Path

# Each is the speed clip's first 750 frames, encoded once and joined four times without re-encoding.
FRAMES, TIMES = 750, 4
CLIPS = {
    "360p": ["-s", "640x360", "-preset", "faster", "-b:v", "800k"],
    "4k": ["-s", "3840x2160", "-preset", "superfast", "-b:v", "16M"],
    "cavlc": ["-preset", "veryfast", "-profile:v", "baseline", "-b:v", "5M"],
    "interlaced": ["-preset", "veryfast", "-flags", "+ildct+ilme", "-b:v", "5M"],
    # Grain gives the encoder something to spend that rate on.
    "25mbps": ["-vf", "noise=alls=5:allf=t", "-preset", "veryfast", "-b:v", "25M"],
}
FFMPEG = ["ffmpeg", "-v", "error", "-nostdin", "-y"]


def repeat(video: Path, times: int, target: Path) -> Path:
    if not target.exists():
        partial = target.with_stem("partial")
        loop = ["-stream_loop", str(times - 1), "-i", video, "-c", "copy", partial]
        subprocess.run([*FFMPEG, *loop], check=True)
        partial.rename(target)
    return target


def clip(name: str, folder: Path) -> Path:
    """`folder` holds 1080p.mp4, and keeps what is made."""
    target = folder / f"{name}.mp4"
    if not target.exists():
        piece = folder / "piece.mp4"
        encode = ["-i", folder / "1080p.mp4", "-frames:v", str(FRAMES), "-c:v", "libx264"]
        subprocess.run([*FFMPEG, *encode, *CLIPS[name], piece], check=True)
        repeat(piece, TIMES, target)
        piece.unlink()
    return target
