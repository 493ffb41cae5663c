"""Remakes the README's pictures from the demo movie and its true transitions.

python -m tools.make_pictures [FOLDER]      # default: docs/images
"""

import sys
from pathlib import Path

from PIL import Image

from mbstats.render.mosaic import mosaic
from mbstats.render.plot import plot
from mbstats.render.show import show
from mbstats.results.loading import load_result

REPOSITORY = Path(__file__).resolve().parent.parent
MOVIE = REPOSITORY / "fixtures" / "movie.264"
MID_WIPE = 204  # a P picture in which the newly uncovered band is all intra
LEVEL_STEP = 4


def shrink(path: Path) -> None:
    """Coarser levels make the file smaller, without the bands or speckles of a palette."""
    with Image.open(path) as image:
        few = image.point(lambda level: level - level % LEVEL_STEP)
    few.save(path, optimize=True)


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else REPOSITORY / "docs" / "images"
    folder.mkdir(parents=True, exist_ok=True)
    shots = load_result(MOVIE.with_suffix(".truth.json"), MOVIE)
    mosaic(MOVIE, folder / "mosaic.jpg", shots=shots, tile_width=360)
    plot(MOVIE, folder / "plot.png", shots=shots)
    shrink(show(MOVIE, folder / "overlay.png", frame=MID_WIPE))


if __name__ == "__main__":
    main()
