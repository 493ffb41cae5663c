import re
from fractions import Fraction
from xml.etree import ElementTree

import av
import matplotlib
import numpy as np
import pytest
from PIL import Image

from mbstats import InputError, Transition
from mbstats.media.timeline import Timeline
from mbstats.render import chart
from mbstats.render.evidence import Evidence
from mbstats.render.plot import plot
from tests.made_results import result_from_truth
from tests.render.videos import HOSTILE_NAME, shots_of, texture, write_video
from tests.shared import FIXTURES, fixture_truth


@pytest.fixture
def drawn(monkeypatch):
    """The artists of the last chart, by their ids."""
    artists, draw_chart = {}, chart.draw_chart

    def spy(*arguments):
        figure = draw_chart(*arguments)
        artists.update(by_id(figure))
        return figure

    monkeypatch.setattr(chart, "draw_chart", spy)
    return artists


def by_id(figure):
    return {artist.get_gid(): artist for artist in figure.findobj()}


def cuts_in(artists):
    return [line[0, 0] + 0.5 for line in artists["cuts"].get_segments()]


def texts_of(svg):
    return [node.text for node in ElementTree.parse(svg).iterfind(".//{*}text")]


def test_the_bars_are_ffmpegs_types_and_sizes_in_display_order(drawn, tmp_path):
    video = FIXTURES / "cuts-pyramid.mp4"
    assert Image.open(plot(video, tmp_path / "p.png", shots=result_from_truth(video))).width == 1600
    with av.open(video) as container:
        packets = list(container.demux(video=0))
        sizes = {packet.pts: packet.size for packet in packets}
        frames = [frame for packet in packets for frame in packet.decode()]
    for number, frame in enumerate(frames):
        letter = " IPB"[frame.pict_type]
        assert drawn[f"size-{letter}"].get_data().values[number] == sizes[frame.pts]
        assert letter != "I" or drawn["intra-I"].get_data().values[number] == 99
    assert set(drawn["threshold"].get_data().values) == {49.5}
    assert cuts_in(drawn) == [each["start"] for each in fixture_truth(video)["transitions"]]


def test_the_bit_rate_is_that_of_the_second_around_each_frame(drawn, tmp_path):
    times = [*range(30), *range(30, 90, 2)]  # half as many frames a second in the later part
    video = write_video(tmp_path / "v.mp4", map(texture, range(60)), "bframes=0", times=times)
    plot(video, tmp_path / "p.png", shots=shots_of(video, 60))
    with av.open(video) as container:
        bits = [8 * packet.size for packet in container.demux()]
    rates = drawn["bit-rate"].get_data().values
    assert rates[15] == pytest.approx(sum(bits[3:28]))
    assert rates[45] == pytest.approx(sum(bits[40:51]) + 0.75 * (bits[39] + bits[51]))


def test_the_qp_is_the_encoders(drawn, tmp_path):
    video = write_video(tmp_path / "v.mp4", map(texture, range(6)), "qp=31:ipratio=1:keyint=1")
    plot(video, tmp_path / "p.png", shots=shots_of(video, 6))
    assert drawn["qp-I"].get_ydata().tolist() == [31] * 6


def test_a_range_shows_its_own_frames_and_transitions(drawn, tmp_path):
    video = FIXTURES / "movie.264"
    svg = plot(video, tmp_path / "p.svg", shots=result_from_truth(video), start="12.5s", end=420)
    assert drawn["intra-P"].get_data().edges[[0, -1]].tolist() == [299.5, 419.5]
    assert cuts_in(drawn) == [328]
    assert drawn["ramps"].get_paths()[0].get_extents().intervalx.tolist() == [385.5, 409.5]
    assert {"cut 328", "dissolve", "00:15.000"} <= set(texts_of(svg))


def test_a_range_past_the_end_is_refused(tmp_path):
    video = FIXTURES / "wipe.mp4"
    with pytest.raises(InputError, match="no frame in that range"):
        plot(video, tmp_path / "p.png", shots=result_from_truth(video), start=10_000)


def test_shots_of_a_longer_video_are_refused(tmp_path):
    with pytest.raises(InputError, match="of another video"):
        plot(
            FIXTURES / "wipe.mp4",
            tmp_path / "p.png",
            shots=result_from_truth(FIXTURES / "movie.264"),
        )


@pytest.mark.parametrize("name", [HOSTILE_NAME, r"$\frac{1$ 映画_%d.mp4"])
@pytest.mark.filterwarnings("error")
def test_a_name_stays_text_whatever_matplotlib_is_set_to(name, tmp_path):
    video = write_video(tmp_path / name, [texture()])
    with matplotlib.rc_context({"text.usetex": True}):
        svg = plot(video, tmp_path / "p.svg", shots=shots_of(video, 1))
        assert matplotlib.rcParams["text.usetex"]
    assert name in texts_of(svg)


def test_a_codec_without_macroblock_data_gets_the_other_panels(tmp_path):
    video = write_video(tmp_path / "v.mkv", map(texture, range(5)), codec="ffv1")
    texts = texts_of(plot(video, tmp_path / "p.svg", shots=shots_of(video, 5)))
    assert "Size" in texts
    assert not any(re.match("Intra|Mean QP", text) for text in texts)


def test_a_film_is_pooled_without_losing_a_lone_peak():
    count = 180_000
    timeline = Timeline(Fraction(1, 25), Fraction(25))
    timeline.extend(np.arange(count), 1)
    columns = {name: np.full(count, 30.0) for name in ("size_bytes", "intra_mbs", "qp_mean")}
    columns |= {"type": np.zeros(count), "mbs": np.full(count, 8160)}
    columns["intra_mbs"][123_457] = 8000
    cuts = [Transition("cut", frame, frame) for frame in range(90, count, 90)]
    artists = by_id(chart.draw_chart("film", Evidence(columns, timeline, range(count)), cuts))
    values, edges, _ = artists["intra-P"].get_data()
    assert len(values) <= 1000
    assert values.max() == 8000
    assert edges[values.argmax()] < 123_457 < edges[values.argmax() + 1]
    assert len(cuts_in(artists)) == len(cuts)
