"""HEVC streams for the tests, and what the core makes of them."""

import numpy as np
import pytest

from mbstats import MacroblockType, macroblocks
from tests.codecs.hevc import de265
from tests.shared import FIXTURES, manifest, needs_shared

FIXTURE = FIXTURES / "cuts-hevc.mp4"  # with a CRA picture every 32 frames
CUTS = [23, 62, 96, 117]
SCREEN_CONTENT = ("x-oxideav-act.265", "x-oxideav-ibc.265", "x-oxideav-palette.265")


def shared_streams(is_wanted):
    """Runs a test on each entry of the manifest that is wanted, and that the core reads."""
    entries = [each for each in manifest("hevc/") if not each["path"].endswith(SCREEN_CONTENT)]
    entries = list(filter(is_wanted, entries))
    cases = pytest.mark.parametrize("entry", entries, ids=[entry["path"] for entry in entries])
    return lambda test: pytest.mark.slow(needs_shared(cases(test)))


def as_picture(mbs) -> de265.Picture:
    """In the oracle's terms."""
    units = mbs.coding_units
    rows, columns = ((units["size"] > 0).any(axis).sum() for axis in (1, 0))
    kinds, qp, ref_idx = units["type"], units["qp"], units["ref_idx"]
    mode = (kinds > MacroblockType.I_PCM).astype(int) + (kinds >= MacroblockType.P_SKIP)
    vectors = mbs.vectors.transpose(0, 3, 1, 4, 2, 5).reshape(*kinds.shape, 2, 2)
    return de265.Picture(*(each[:rows, :columns] for each in (mode, qp, ref_idx, vectors)))


def differences_from_libde265(path, annex_b: bytes) -> dict[str, int]:
    """How many values differ, by kind."""
    wrong = dict.fromkeys(de265.Picture._fields, 0)
    ours = map(as_picture, macroblocks(path, arrays="vectors coding_units", threads=1))
    for own, theirs in zip(ours, de265.pictures(annex_b), strict=True):
        for name in wrong:
            wrong[name] += np.count_nonzero(getattr(own, name) != getattr(theirs, name))
    return {name: count for name, count in wrong.items() if count}
