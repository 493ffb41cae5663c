"""The `pyav` engine: macroblock columns from the vectors and QPs that FFmpeg's decoders export."""

from typing import Any

import numpy as np
from av.sidedata.sidedata import SideDataContainer
from av.video.frame import PictureType, VideoFrame
from numpy.typing import NDArray

from mbstats.media.source import Source
from mbstats.reading.decoded import DecodedStream, Measure, combined

# FFmpeg exports vectors for these alone. Elsewhere every macroblock would look intra.
CODECS_WITH_VECTORS = {
    *("h264", "mpeg1video", "mpeg2video", "mpeg4", "h261", "h263", "h263p", "flv1"),
    *("msmpeg4v1", "msmpeg4v2", "msmpeg4v3", "wmv1", "wmv2"),
}
VECTOR_COLUMNS = ("intra_mbs", "p_slice_intra_mbs", "past_mbs", "future_mbs")
QP_BLOCK_DELTA_OFFSET = 16  # of delta_qp in AVVideoBlockParams


def exported_stream(source: Source, *others: Measure) -> DecodedStream:
    """One thread: with frame threads the vectors change from run to run."""
    measure = _measure if source.codec in CODECS_WITH_VECTORS else _count_mbs
    return DecodedStream(source, combined(measure, *others), 1, export_side_data="mvs+venc_params")


def _size_in_mbs(frame: VideoFrame) -> tuple[int, int]:
    return -(-frame.width // 16), -(-frame.height // 16)


def _count_mbs(frame: VideoFrame) -> dict[str, Any]:
    width, height = _size_in_mbs(frame)
    return {"mbs": width * height}


def _measure(frame: VideoFrame) -> dict[str, Any]:
    """A count is NaN where FFmpeg exported nothing of the frame."""
    # `frame.side_data` would tie the frame into a cycle, which keeps its pixels until a collection.
    side_data: Any = SideDataContainer(frame)  # type: ignore[call-arg]
    qps = _qps(frame, side_data.get("VIDEO_ENC_PARAMS"))
    exported = side_data.get("MOTION_VECTORS")
    if qps is not None:  # cropping can hide whole rows of macroblocks, but each has a QP
        row = {"mbs": len(qps), "qp_mean": qps.mean()}
    else:
        row = _count_mbs(frame) | {"qp_mean": np.nan}
        if exported is None and frame.pict_type != PictureType.I:
            return row | dict.fromkeys(VECTOR_COLUMNS, np.nan)
    inter = past = future = 0
    if exported is not None:
        vectors = exported.to_ndarray()
        address = (vectors["dst_y"].astype(np.int32) >> 4 << 11) + (vectors["dst_x"] >> 4)
        inter = _distinct(address)
        past = _distinct(address[vectors["source"] < 0])
        future = _distinct(address[vectors["source"] > 0])
    intra = max(0, row["mbs"] - inter)
    is_p = frame.pict_type in (PictureType.P, PictureType.SP, PictureType.S)
    return row | dict(zip(VECTOR_COLUMNS, (intra, intra * is_p, past, future), strict=True))


def _distinct(addresses: NDArray[np.int32]) -> int:
    """A macroblock's vectors are listed together."""
    return int(np.count_nonzero(np.diff(addresses))) + (len(addresses) > 0)


def _qps(frame: VideoFrame, parameters: Any) -> NDArray[np.int32] | None:
    if parameters is None or parameters.nb_blocks == 0:
        return None
    offset = parameters.blocks_offset + QP_BLOCK_DELTA_OFFSET
    deltas: NDArray[np.int32] = np.ndarray(
        parameters.nb_blocks, np.int32, bytes(parameters), offset, parameters.block_size
    )
    # FFmpeg counts H.264's QP from the lowest that the bit depth allows.
    return deltas + int(parameters.qp - 6 * (frame.format.components[0].bits - 8))
