"""What the command itself reports on clips as they were found."""

from collections import Counter
from collections.abc import Iterator

from mbstats.frame_quality.assess import quality
from tools.quality.footage import Clip


def lines(clips: list[Clip]) -> Iterator[str]:
    groups = {
        "edited": [clip for clip in clips if clip.truth],
        "single shots": [clip for clip in clips if not clip.truth],
    }
    for name, group in groups.items():
        frames, faulty = 0, Counter[str]()
        for clip in group:
            found = quality(clip.path, threads=1)
            frames += found.frames
            for span in found.spans:
                faulty[span.kind] += span.end - span.start
                yield f"  {clip.name}: {span.kind}, frames {span.start} to {span.end}"
        yield f"{name}: {len(group)} clips, {frames:,} frames; in spans: {dict(faulty)}"
