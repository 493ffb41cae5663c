"""The `pyav` engine: macroblock columns from the vectors and QPs that FFmpeg's decoders export."""

from typing import Any

import numpy as np
from av.video.frame import PictureType, VideoFrame
from numpy.typing import NDArray

from mbstats.evidence.decoded import DecodedStream
from mbstats.media.source import Source

# FFmpeg exports vectors for these alone. Elsewhere every macroblock would look intra.
CODECS_WITH_VECTORS = {
    *("h264", "mpeg1video", "mpeg2video", "mpeg4", "h261", "h263", "h263p", "flv1"),
    *("msmpeg4v1", "msmpeg4v2", "msmpeg4v3", "wmv1", "wmv2"),
}
QP_BLOCK_DELTA_OFFSET = 16  # of delta_qp in AVVideoBlockParams


def exported_stream(source: Source) -> DecodedStream:
    """One thread: with frame threads the vectors change from run to run."""
    measure = _measure if source.codec in CODECS_WITH_VECTORS else _count_mbs
    return DecodedStream(source, measure, 1, export_side_data="mvs+venc_params")


def _size_in_mbs(frame: VideoFrame) -> tuple[int, int]:
    return -(-frame.width // 16), -(-frame.height // 16)


def _count_mbs(frame: VideoFrame) -> dict[str, Any]:
    width, height = _size_in_mbs(frame)
    return {"mbs": width * height}


def _measure(frame: VideoFrame) -> dict[str, Any]:
    qps = _qps(frame)
    # Cropping can hide whole rows of macroblocks, but each has a QP.
    row = _count_mbs(frame) if qps is None else {"mbs": len(qps), "qp_mean": qps.mean()}
    exported: Any = frame.side_data.get("MOTION_VECTORS")
    inter = past = future = 0
    if exported is not None:
        vectors = exported.to_ndarray()
        address = (vectors["dst_y"].astype(np.int32) >> 4 << 11) + (vectors["dst_x"] >> 4)
        inter = _distinct(address)
        past = _distinct(address[vectors["source"] < 0])
        future = _distinct(address[vectors["source"] > 0])
    intra = max(0, row["mbs"] - inter)
    is_p = frame.pict_type in (PictureType.P, PictureType.SP, PictureType.S)
    return row | {
        "intra_mbs": intra,
        "p_slice_intra_mbs": intra if is_p else 0,
        "past_mbs": past,
        "future_mbs": future,
    }


def _distinct(addresses: NDArray[np.int32]) -> int:
    """A macroblock's vectors are listed together."""
    return int(np.count_nonzero(np.diff(addresses))) + (len(addresses) > 0)


def _qps(frame: VideoFrame) -> NDArray[np.int32] | None:
    parameters: Any = frame.side_data.get("VIDEO_ENC_PARAMS")
    if parameters is None or parameters.nb_blocks == 0:
        return None
    offset = parameters.blocks_offset + QP_BLOCK_DELTA_OFFSET
    deltas: NDArray[np.int32] = np.ndarray(
        parameters.nb_blocks, np.int32, bytes(parameters), offset, parameters.block_size
    )
    # FFmpeg counts H.264's QP from the lowest that the bit depth allows.
    return deltas + int(parameters.qp - 6 * (frame.format.components[0].bits - 8))
