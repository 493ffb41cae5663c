"""What FFmpeg does not log: references, DC residuals and bits. And the ways of reading less."""

import itertools

import numpy as np
import pytest

from mbstats import MacroblockType, macroblocks, scan
from mbstats.codecs import _core
from mbstats.codecs.h264.activation import H264Sets
from tests import oracle
from tests.codecs.h264.streams import columns_of, is_slice, stacked, units_of, variant
from tests.shared import FIXTURES
from tools.fuzz import encoded, written

CODERS = ["cabac", "cavlc"]
SIDE_MBS = 4
STEPS = np.linspace(-45, 45, SIDE_MBS**2).round().reshape(SIDE_MBS, SIDE_MBS)
# Each of the four DC weights is different, so that none can stand in for another.
MATRICES = ":".join(
    f"{name}={','.join([str(weight)] * size)}"
    for name, size, weight in [("cqm4i", 16, 9), ("cqm4p", 16, 24), ("cqm8i", 64, 12),
                               ("cqm8p", 64, 20)]
)  # fmt: skip


def test_references_are_display_numbers_under_long_term_marking(saved):
    references = stacked(saved(written.long_term_stream()))["references"]
    assert references[1:4, 0, 0, 0, 0].tolist() == [0, 1, 2]
    assert references[4, 0, :3, 0, 0].tolist() == [3, 2, 1]
    assert references[5, 0, :3, 0, 0].tolist() == [1, 4, 3]
    assert np.all(references[0] == -1)
    assert np.all(references[:, :, :, 1] == -1)


def test_references_of_fields_are_their_frames(saved):
    references = stacked(saved(written.field_stream()), vectors=True)["references"]
    assert references[0, :2, 0, 0, 0].tolist() == [-1, 0]
    assert references[1, 0, 0, :, 0].tolist() == [0, 2]
    assert references[2, :2, 0, 0, 0].tolist() == [0, 2]  # the second field uses the first


@pytest.mark.parametrize("parameters", ["bframes=0", "bframes=3:b-adapt=0", "interlaced=1"])
def test_references_name_a_frame_that_shows_the_same_picture(parameters, saved):
    """Three unrelated pictures take turns, so only every third frame predicts with no residual."""
    pictures = np.random.default_rng(0).integers(0, 256, (3, 3, 64, 64), np.uint8)
    options = f"qp=20:ref=8:scenecut=0:weightp=0:subme=5:{parameters}"
    path = saved(encoded.encode([pictures[n % 3] for n in range(24)], "yuv420p", options))
    mbs = stacked(path, vectors=True)
    distances = mbs["references"] - np.arange(24).reshape(-1, 1, 1, 1, 1)
    is_copy = (mbs["references"] >= 0) & (mbs["coefficients"] == 0)[..., None, None]
    assert is_copy.sum() > 500
    assert np.all((distances[is_copy] % 3 == 0) & (distances[is_copy] != 0))


def luma_means(frame):
    """Of each macroblock, in 8-bit levels."""
    bits = frame.format.components[0].bits
    samples = np.frombuffer(frame.planes[0], np.uint8 if bits == 8 else np.uint16)
    luma = samples.reshape(frame.height, -1)[:, : frame.width] / 2 ** (bits - 8)
    return luma.reshape(SIDE_MBS, 16, SIDE_MBS, 16).mean((1, 3))


def brightened(picture):
    stepped = picture.copy()
    stepped[0] = picture[0] + np.kron(STEPS, np.ones((16, 16)))
    return stepped


@pytest.mark.parametrize("coder", CODERS)
@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv420p10le"])
@pytest.mark.parametrize("matrices", ["cqm=flat", MATRICES], ids=["flat", "matrices"])
class TestDcResidual:
    @pytest.fixture
    def code(self, coder, pixel_format, matrices, saved):
        def last_frame(pictures, parameters):
            options = f"qp=26:no-deblock=1:cabac={int(coder == 'cabac')}:{matrices}:{parameters}"
            path = saved(encoded.encode(pictures, pixel_format, options))
            return list(macroblocks(path))[-1], list(map(luma_means, oracle.decoded(path)))

        return last_frame

    @pytest.mark.parametrize("size", [4, 8])
    def test_it_is_the_step_between_two_frames(self, code, size):
        texture = np.random.default_rng(0).integers(70, 186, (3, 64, 64), np.uint8)
        options = f"8x8dct={int(size == 8)}:weightp=0:scenecut=0:ipratio=4:psy=0:partitions=none"
        mbs, means = code([texture, brightened(texture)], options)
        chosen = (mbs.type == MacroblockType.P) & (mbs.transform_8x8 == (size == 8))
        assert chosen.sum() >= 8
        assert mbs.dc_residual[chosen] == pytest.approx((means[1] - means[0])[chosen], abs=0.5)
        assert mbs.dc_residual[chosen] == pytest.approx(STEPS[chosen], abs=4)

    def test_it_is_the_step_from_grey_in_intra_16x16(self, code):
        """A macroblock that is alone in its slice is predicted as 128."""
        grey = np.full((3, 64, 64), 128, np.uint8)
        mbs, means = code([brightened(grey)], "slice-max-mbs=1:8x8dct=0")
        chosen = mbs.type == MacroblockType.I_16X16
        assert chosen.sum() >= 4
        assert mbs.dc_residual[chosen] == pytest.approx(means[0][chosen] - 128, abs=0.5)
        assert mbs.dc_residual[chosen] == pytest.approx(STEPS[chosen], abs=1)


@pytest.mark.parametrize("coder", CODERS)
def test_lossless_macroblocks_have_no_dc_residual(coder, saved):
    mbs = stacked(saved(variant(f"lossless-{coder}")))
    coded = mbs["coefficients"] > 0
    assert coded.any()
    assert np.isnan(mbs["dc_residual"][coded]).all()


def test_bits_are_those_that_were_written(saved):
    writer = written.Writer()
    stream = writer.opening() + writer.slice(
        written.P, written.moved_macroblock(2) * writer.mbs, frame_num=1, list_length=3
    )
    bits = stacked(saved(stream))["bits"]
    assert np.all(bits[0] == len(written.grey_macroblocks(1)))
    assert np.all(bits[1] == len(written.moved_macroblock(2)))


@pytest.mark.parametrize("name", ["420-cabac", "420-cavlc", "422-mbaff-cabac", "444-mbaff-cavlc"])
def test_bits_add_up_to_the_slice_less_its_header(name, saved):
    sequence = _core.Sequence(H264Sets())
    sequence.push(variant(name), 0)
    sizes = []
    for unit in filter(is_slice, units_of(variant(name))):
        payload = unit[5:].replace(b"\0\0\3", b"\0\0")
        sizes.append(8 * len(payload) - sequence.slice_header(unit[4:])["header_bits"])
    path = saved(variant(name))
    in_display_order = np.array(sizes)[columns_of(path)["index"]]
    padding = in_display_order - stacked(path)["bits"].sum((1, 2), dtype=int)
    assert np.all((padding >= 0) & (padding <= 8))  # the trailing bits


@pytest.mark.parametrize("name", ["420-cabac", "420-temporal-cavlc", "420-mbaff-cabac"])
@pytest.mark.parametrize("limit", [2, 36, 100, 10**12])
def test_limit_gives_the_start_of_the_whole_parse(name, limit, saved):
    path = saved(variant(name))
    whole, start = stacked(path), stacked(path, limit=limit)
    known = start["type"] != MacroblockType.UNKNOWN
    y, x = np.mgrid[:10, :10]
    address = y // 2 * 20 + 2 * x + y % 2 if "mbaff" in name else 10 * y + x
    assert np.all(known == (address < limit))
    for array in whole:
        np.testing.assert_array_equal(start[array][known], whole[array][known], array)


@pytest.mark.parametrize("name", ["cuts-pyramid.mp4", "cuts-interlaced.mkv"])
def test_results_do_not_depend_on_the_threads(name):
    path = FIXTURES / name
    np.testing.assert_equal(columns_of(path, 5), columns_of(path, 1))
    one, many = (stacked(path, vectors=True, threads=threads) for threads in (1, 5))
    np.testing.assert_equal(many, one)


@pytest.mark.parametrize("coder", CODERS)
def test_slices_may_come_in_any_order(coder, saved):
    stream = variant(f"420-temporal-{coder}")
    units = units_of(stream)
    slices = iter(filter(is_slice, units))
    turned = itertools.chain.from_iterable((c, a, b) for a, b, c in zip(*[slices] * 3, strict=True))
    shuffled = b"".join(next(turned) if is_slice(unit) else unit for unit in units)
    expected, found = stacked(saved(stream), vectors=True), stacked(saved(shuffled), vectors=True)
    expected["slice"] = (expected["slice"] + 1) % 3
    np.testing.assert_equal(found, expected)


@pytest.mark.parametrize("coder", CODERS)
@pytest.mark.parametrize(
    "harm",
    [lambda unit: unit[: len(unit) // 2], lambda unit: unit + b"\x55" * 9, lambda unit: b""],
    ids=["cut short", "too long", "lost"],
)
def test_damaged_slice_is_marked_and_counted_and_the_rest_is_read(coder, harm, saved):
    stream = b"".join(units_of(variant(f"420-temporal-{coder}")))
    victim = list(filter(is_slice, units_of(stream)))[4]  # the middle of the second picture
    path = saved(stream.replace(victim, harm(victim)))
    sound, found = stacked(saved(stream)), stacked(path)
    shown = columns_of(saved(stream))["index"] == 1
    lost = shown[:, None, None] & (sound["slice"] == 1)
    assert np.array_equal(found["type"], np.where(lost, MacroblockType.UNKNOWN, sound["type"]))
    assert np.array_equal(columns_of(path)["damaged_slices"], shown)
    result = scan(path, detector="intra")
    assert (result.frames, result.engine, len(result.damage)) == (10, "native", 1)
