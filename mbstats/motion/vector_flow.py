"""The flow that the vectors of P pictures show."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import I_PICTURE, P_PICTURE, Columns, length, select
from mbstats.codecs import CODECS
from mbstats.codecs.layouts import MacroblockType
from mbstats.motion.flow import COLUMNS, ROWS, Flow
from mbstats.reading.parsing import Parser, whole

if TYPE_CHECKING:
    from mbstats.reading.coded import CodedStream

# P pictures measured a second, by effort: of HD video, and at most, of smaller pictures.
RATES = {"fast": (4, 8), "normal": (5, 8), "full": (np.inf, np.inf)}
HD_MBS = 8160
GOLDEN = (5**0.5 - 1) / 2
# An encoder skips a block, at rest, where it is still and where it is flat. The latest intra
# block at that place tells which, by its coefficients.
FLAT_TRUST, UNSEEN_TRUST, DETAILED_TRUST = 0.1, 0.5, 1.0
MANY_COEFFICIENTS = 4
FAR_TRUST = 0.5  # of a vector past the nearest reference: it is a mean over another time


class VectorFlow:
    """Give it the batches of headers in order. It gives each back, with its flow.

    With `parses_all` the batch gains every column of a whole parse, so that nobody need repeat it.
    """

    def __init__(
        self, stream: "CodedStream", parser: Parser, effort: str, parses_all: bool
    ) -> None:
        from mbstats.reading.chained_flow import ChainedFlow

        is_chained = CODECS[stream.source.codec].chains_vectors
        self._chain = ChainedFlow(stream, (ROWS, COLUMNS), parser.threads) if is_chained else None
        self._parser = parser
        self._parses_all = parses_all
        self._rates = RATES[effort]
        self._rest_trust = np.full((1, ROWS, COLUMNS), UNSEEN_TRUST, np.float32)

    def __call__(self, headers: Columns, frame_rate: float) -> tuple[Columns, Flow]:
        reach, is_p = headers["nearest"][:, 0], headers["type"] == P_PICTURE
        if self._chain:  # many HEVC encoders call a picture B though it looks only back
            is_p = (headers["type"] != I_PICTURE) & (headers["farthest"][:, 1] == 0)
        rate = np.clip(self._rates[0] * HD_MBS / headers["mbs"], *self._rates)
        chance = np.minimum(rate / frame_rate * np.maximum(reach, 1), 1)
        # Evenly spread, but never in step with a pattern of repeated frames.
        is_drawn = headers["frame"] * GOLDEN % 1 < chance
        is_measured = is_p & (reach > 0) & is_drawn
        is_seen = is_measured | (headers["type"] == I_PICTURE)
        batch, seen = self._parse(headers, is_seen)
        rest_trust = self._follow_detail(seen)[is_measured[is_seen]]
        points, rows = seen[is_measured[is_seen]], np.flatnonzero(is_measured)
        measured = select(headers, rows)
        width, height = (16 * measured[name][:, None, None] for name in ("width_mbs", "height_mbs"))
        velocity = (points["x"] / width + 1j * points["y"] / height).astype(np.complex64)
        is_idle = (velocity == 0) & (points["coefficients"] == 0) & (points["distance"] > 0)
        trust = np.where(is_idle, rest_trust, points["distance"] > 0)
        trust[points["distance"] > reach[rows, None, None]] *= FAR_TRUST
        return batch, Flow(
            rows=rows,
            reach=reach[rows],
            stands_for=(reach / chance)[rows],
            velocity=velocity,
            step=1 / (4 * width.reshape(length(measured)) * reach[rows]),
            trust=trust,
            is_blank=is_idle & (rest_trust <= np.float32(FLAT_TRUST)),
            is_lost=_is_intra(points) & (points["coefficients"] >= MANY_COEFFICIENTS),
        )

    def _parse(self, headers: Columns, is_seen: NDArray[np.bool_]) -> tuple[Columns, NDArray[Any]]:
        """The batch to pass on, and the points of the frames that are seen."""
        if self._chain:
            points, is_parsed = self._chain.sample(headers, is_seen)
            if self._parses_all:
                return self._parser.start(headers, whole(headers)).finish(), points
            return headers | {"flow_bytes": headers["slice_bytes"] * is_parsed}, points
        batch = headers if self._parses_all else select(headers, is_seen)
        parse = self._parser.start(batch, whole(batch), lattice=(ROWS, COLUMNS))
        if self._parses_all:
            return parse.finish(), parse.flow[is_seen]
        parse.wait()
        return headers | {"flow_bytes": headers["slice_bytes"] * is_seen}, parse.flow

    def _follow_detail(self, points: NDArray[Any]) -> NDArray[np.float32]:
        """For each frame and point, how far to trust a block that is skipped at rest."""
        detail = np.minimum(points["coefficients"] / MANY_COEFFICIENTS, 1)
        shown = FLAT_TRUST + (DETAILED_TRUST - FLAT_TRUST) * detail
        history = np.concatenate([self._rest_trust, shown], dtype=np.float32)
        ranks = np.arange(1, len(history))[:, None, None]
        latest = np.maximum.accumulate(_is_intra(points) * ranks)
        trust = np.take_along_axis(history, latest, 0)
        self._rest_trust = trust[-1:] if len(trust) else self._rest_trust
        return trust


def _is_intra(points: NDArray[Any]) -> NDArray[np.bool_]:
    kinds = points["type"]
    return np.asarray((kinds >= MacroblockType.I_4X4) & (kinds < MacroblockType.P))
