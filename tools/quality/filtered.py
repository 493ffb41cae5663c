"""A second, independent set of faults: FFmpeg's filters and encoders, at each clip's own size.

No network is trained on these, so they show whether it has only learnt the quirks of `faults`.
"""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random

import av
import numpy as np

from mbstats.frame_quality.samples import HEIGHT, Sampler
from tools.quality.footage import BLANK_DEVIATION, RUN_FRAMES, Source
from tools.quality.takes import LABELS, UNSCORED, Take

# geq works out an expression a pixel, which takes too long on a large picture.
GEQ = "scale='min(iw,480)':-2,geq=cb='p(X,Y)':cr='p(X,Y)':lum="
# Each style's kind, its filter, and the range of the strength that goes into that.
FILTERS = {
    "FFmpeg snow": ("no-signal", "lutyuv=128:128:128,noise=c0s={}:allf=t+u", (60, 100)),
    "FFmpeg blue": ("no-signal", "lutyuv=41:240:110,noise=alls={}:allf=t", (0, 20)),
    "FFmpeg noise": ("noise", "noise=alls={}:allf=t", (20, 80)),
    "FFmpeg uniform noise": ("noise", "noise=alls={}:allf=t+u", (40, 100)),
    "FFmpeg random": ("no-signal", "lutyuv=u=128:v=128," + GEQ + "'{}*random(1)'", (200, 255)),
    "FFmpeg bars": ("interference", GEQ + "'clip(p(X,Y)+50*sin(Y/{}+N),0,255)'", (2, 16)),
    "FFmpeg ripple": ("interference", GEQ + "'clip(p(X,Y)+{}*sin(X/2+Y/3+2*N),0,255)'", (20, 50)),
    "FFmpeg wobble": ("interference", GEQ + "'p(X+{}*sin(Y/3+2*N),Y)'", (10, 30)),
    "FFmpeg bands": (
        "interference", GEQ + "'if(lt(mod(Y+9*N,60),{}),255*random(0),p(X,Y))'", (6, 20)
    ),
    "FFmpeg level blur": ("smear", "scale=640:-2,avgblur=sizeX={}:sizeY=1", (14, 50)),
    "FFmpeg Gaussian blur": ("smear", "scale=640:-2,gblur=sigma=0.5:sigmaV={}", (8, 25)),
    "FFmpeg box blur": ("smear", "scale=640:-2,boxblur={}", (8, 25)),
    "FFmpeg slanted blur": ("smear", "scale=640:-2,dblur=angle=30:radius={}", (20, 60)),
}  # fmt: skip
ENCODERS = (
    ("libx264", "-preset", "veryfast", "-crf", "23"),
    ("libx264", "-preset", "superfast", "-crf", "28"),
    ("mpeg4", "-q:v", "5"),
    ("mpeg2video", "-q:v", "6", "-bf", "2"),
)


def _spoilt(video: Path, graph: str, encoder: tuple[str, ...]) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "spoilt.mkv")
        command = ["ffmpeg", "-v", "error", "-nostdin", "-threads", "1", "-i", str(video), "-an"]
        command += ["-filter_threads", "1", "-vf", f"format=yuv420p,setpts=N/25/TB,{graph}"]
        command += ["-r", "25", "-frames:v", str(RUN_FRAMES), "-threads", "1", "-c:v", *encoder]
        subprocess.run([*command, str(output)], check=True)
        with av.open(str(output)) as container:
            return np.stack(list(map(Sampler(), container.decode(video=0))))


def filtered(seed: str, style: str, sources: list[Source], count: int) -> Iterator[Take]:
    """The fault on the first frames of `count` clips, where these are not blank."""
    rng, (kind, graph, strengths) = Random(seed), FILTERS[style]
    usable = [each for each in sources if each.found.samples[0, :HEIGHT].std() > BLANK_DEVIATION]
    for source in rng.sample(usable, min(count, len(usable))):
        spoil = graph.format(rng.randint(*strengths))
        samples = _spoilt(source.clip.path, spoil, rng.choice(ENCODERS))
        labels, cuts = np.full(len(samples), LABELS.index(kind)), np.full(len(samples), UNSCORED)
        yield Take(source.clip.name, style, samples, labels, cuts)
