import numpy as np
import pytest

import mbstats
from mbstats.base.columns import B_PICTURE, I_PICTURE, P_PICTURE
from mbstats.detect.intra import find_transitions
from tests.shared import FIXTURES, fixture_truth

MBS = 100


def evidence(pattern, intra=None, future=()):
    """`intra` maps frames to their intra macroblocks; B pictures in `future` predict only ahead."""
    types = np.array([{"I": I_PICTURE, "P": P_PICTURE, "B": B_PICTURE}[c] for c in pattern])
    counts = np.zeros(len(types), int)
    counts[list(intra or {})] = list((intra or {}).values())
    ahead = np.isin(np.arange(len(types)), future)
    return {
        "frame": np.arange(len(types)),
        "type": types,
        "mbs": np.full(len(types), MBS),
        "p_slice_intra_mbs": counts,
        "past_mbs": np.where(ahead, 0, MBS),
        "future_mbs": np.where(ahead, MBS, 0),
    }


def spans(transitions):
    return [(t.kind, t.start, t.end) for t in transitions]


def test_a_cut_needs_more_than_half_of_the_macroblocks():
    columns = evidence("I" + "P" * 60, {20: 50, 40: 51})
    assert spans(find_transitions(columns, 25)) == [("cut", 40, 40)]
    assert [t.start for t in find_transitions(columns, 25, threshold=0.3)] == [20, 40]


@pytest.mark.parametrize("cut", [21, 22, 23, 24])
def test_b_pictures_place_the_cut(cut):
    columns = evidence("I" + "BBBP" * 12, {24: 95}, future=range(cut, 24))
    assert spans(find_transitions(columns, 25)) == [("cut", cut, cut)]


def test_an_i_picture_is_a_cut_only_off_the_cadence_and_not_as_published():
    pattern = ["I" if n % 30 == 0 or n == 77 else "P" for n in range(200)]
    assert spans(find_transitions(evidence(pattern), 25)) == [("cut", 77, 77)]
    assert find_transitions(evidence(pattern), 25, published=True) == []


def test_a_ramp_above_half_is_one_transition_and_no_cuts():
    ramp = dict(zip(range(50, 59), [10, 30, 50, 70, 80, 70, 50, 30, 10], strict=True))
    assert spans(find_transitions(evidence("I" + "P" * 120, ramp), 25)) == [("dissolve", 50, 59)]


@pytest.mark.parametrize("engine", ["native", "pyav"])
class TestPublishedSetUp:
    def found(self, name, engine):
        result = mbstats.scan(FIXTURES / name, detector="intra", published=True, engine=engine)
        assert result.engine == engine
        return result.transitions

    def test_the_join_after_150_frames_is_the_only_cut(self, engine):
        assert spans(self.found("published-cut.264", engine)) == [("cut", 150, 150)]

    def test_a_dissolve_is_found_from_its_ramp(self, engine):
        [truth] = fixture_truth("published-dissolve.264")["transitions"]
        [found] = self.found("published-dissolve.264", engine)
        assert found.kind == "dissolve"
        assert abs(found.start - truth["start"]) <= 5

    @pytest.mark.parametrize("name", ["published-pan.264", "published-zoom.264"])
    def test_pan_and_zoom_are_no_transition(self, name, engine):
        assert self.found(name, engine) == ()
