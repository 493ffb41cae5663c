import json
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mbstats.base.errors import InputError, MissingInputError
from mbstats.base.model import Transition
from mbstats.results.lists.reader import ListFile
from mbstats.results.lists.record import MAX_BYTES, MAX_ENTRIES, ShotList
from mbstats.results.lists.ruler import Ruler
from tests.made_results import made_up_result

SCENE_LIST = """\
Scene Number,Start Frame,Start Timecode,Start Time (seconds),End Frame,End Timecode,\
End Time (seconds),Length (frames),Length (timecode),Length (seconds)
1,1,00:00:00.000,0.000,30,00:00:01.200,1.200,30,00:00:01.200,1.200
2,31,00:00:01.200,1.200,1800,00:01:12.000,72.000,1770,00:01:10.800,70.800
3,1801,00:01:12.000,72.000,2000,00:01:20.000,80.000,200,00:00:08.000,8.000
"""
quick = settings(derandomize=True, deadline=None, max_examples=150)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("truth") / "truth.dat"

    def read(content, rate=Fraction(25), frames=2000):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        video = made_up_result([], frames, rate=rate).video
        return ListFile(path).read(Ruler(video, frames, lambda seconds: round(seconds * rate)))

    return read


def cuts(*frames):
    return tuple(Transition("cut", frame, frame) for frame in frames)


def one_transition(**members):
    return json.dumps(
        {"frames": 100, "transitions": [{"kind": "fade", "start": 5, "end": 9} | members]}
    )


@pytest.mark.parametrize(
    "content",
    [
        "30\n1800\n",
        "0\r\n030\r\n\r\n1800",
        "1800\r30\r30\r",
        "30,1800",
        "0, 30, 1800,",
        "30 1800",
        "30;1800",
        "[30, 1800]",
        "30f,1800f",
        "1.2s\n72 s\n",
        "1,2s\n72000ms\n",
        "1.2\n72.0\n",
        "1,2;72,0",
        "00:00:01.200\n01:12\n",
        "00:00:01,200\n00:01:12,000\n",
        "00:00:01:05\n00:01:12:00\n",
        '"30"\n"1800"\n',
        "# checked twice\n30  # the street\n// next\n1800\n",
        "Cuts of reel 2\n\nframe\n30\n1800\n",
        "The director's list\n30\n1800\n",
        "S01E02\n30\n1800\n",
        "seconds\n1.2\n72\n",
        "# seconds\n1.2\n72\n",
        "time (ms)\n1200\n72000\n",
        "30 street, at night\n1800 take 2\n",
        "street,30\npark,1800\n",
        "Cut at 00:00:01.200\nCut at 00:01:12\n",
        'label,frame\n"street,\nnight",30\npark,"1,800"\n',
        "frame\n30.0\n1\u00a0800\n",
        "cut,time\n1,1.2\n2,72\n",
        "shot frame\n1 30\n2 1800\n",
        "# shot,frame\n1,30\n2,1800\n",
        "# cuts, checked twice\n30,1800\n",
        "sep=;\nReel 2;;\n\nShot;Seconds;Note\n1;1,200;a\n;;\n2;72;b\n",
        "shot\tstart\tend\tframes\n1\t0\t30\t30\n2\t30\t1800\t1770\n3\t1800\t1900\t100\n",
        "shot,seconds\n-,s\n1,1.2\n2,72\n",
        "frame,label\n30,street\0\0\n1800,park\0\n",
    ],
)
def test_lists_as_people_write_them(read, content):
    assert read(content).transitions == cuts(30, 1800)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    content = "frame,label\r\n30,Café\r\n1\xa0800,\r\n"
    assert read(content.encode(encoding)).transitions == cuts(30, 1800)


@pytest.mark.parametrize(
    ("label", "encoding"), [("улица", "cp1251"), ("東京", "shift_jis"), ("镜头", "gbk")]
)
def test_labels_in_any_code_page(read, label, encoding):
    assert read(f"{label},30\n{label},75\n".encode(encoding)).transitions == cuts(30, 75)


@pytest.mark.parametrize(
    "content",
    [
        "00:01:00;02\n00:10:00;00\n",
        "00:01:00;02;00:10:00;00",
        "00;01;00;02\n00;10;00;00\n",
        "timecode;label\n00:01:00;02;street\n00:10:00;00;park\n",
    ],
)
def test_drop_frame_semicolon_is_no_separator(read, content):
    assert read(content, Fraction(30000, 1001)).transitions == cuts(1800, 17982)


@pytest.mark.parametrize("content", ["0", "# no cuts\n", "[]"])
def test_video_without_cuts(read, content):
    assert read(content).transitions == ()


@pytest.mark.parametrize(
    "content",
    [
        SCENE_LIST,
        "Timecode List:,00:00:01.200,00:01:12.000\n" + SCENE_LIST,
        SCENE_LIST.replace(",", ";").replace(".", ",").upper(),
    ],
)
def test_pyscenedetect_counts_from_one(read, content):
    assert (read(content).transitions, read(content).frames) == (cuts(30, 1800), 2000)


def test_csv_of_a_scan_may_have_been_through_pandas(read):
    header = "start_frame,end_frame,transition,transition_start,transition_end"
    truth = read(f"{header}\n0,49,,,\n49,108,dissolve,45.0,53.0\n")
    assert truth == ShotList((Transition("dissolve", 45, 53),))


def test_a_comma_left_by_a_deleted_transition_is_named(read):
    with pytest.raises(InputError, match="trailing comma"):
        read('{"transitions": [{"start": 3, "end": 3},\n]}')


def test_a_list_that_a_crash_has_zeroed_is_refused(read):
    with pytest.raises(InputError, match="binary file"):
        read("30\n18\0\0\n")


def test_pyscenedetect_list_that_starts_late_leaves_the_start_out(read):
    header, _, *scenes = SCENE_LIST.splitlines()
    listed = read("\n".join([header, *scenes]))
    assert (listed.first_frame, listed.transitions) == (30, cuts(1800))


def test_result_json(read):
    document = {
        "version": 1,
        "frames": 100,
        "transitions": [
            {"kind": "dissolve", "start": 40, "end": 50, "confidence": 0.9},
            {"kind": "cut", "start": 10, "end": 10},
        ],
        "unscored": [{"start": 70, "end": 80, "why": "flare"}],
    }
    listed = read(json.dumps(document).encode("utf-16"))
    assert listed.transitions == (*cuts(10), Transition("dissolve", 40, 50))
    assert (listed.unscored, listed.frames) == (((70, 80),), 100)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (b"\x00\x00\x00\x20ftypisom\x00\x00\x02\x00", "binary"),
        ("Dear reader", "line 1: 'Dear reader' is not a frame"),
        ("30\nnan\n", "line 2: 'nan'"),
        ("30\n#N/A\n", "line 2: '#N/A'"),
        ("-5\n30\n", "line 1: '-5'"),
        ("3O\n75\n", "line 1: '3O'"),
        ("about 30\n75\n", "line 1: 'about 30'"),
        ("30,7x,90", "line 1: '30,7x,90'"),
        ("30 - 45", "range"),
        ("99999999999", "last possible frame"),
        ("1e99s", "later than any video"),
        ("12,5", "decimal comma"),
        ("1,5\n7,25\n", "line 1: '1,5' could be"),
        ("1 30\n2 74\n", "add a header"),
        ("1 intro 00:00:05\n", "add a header"),
        ("12.5\n30\n", "frames or seconds"),
        ("1.200\n1.500\n", "frames or seconds"),
        ("time\n12\n30\n", "frames or seconds"),
        ("frame\n12.5\n", "line 2: '12.5' is not a whole frame"),
        ("frame\n30.000\n", "could be 30 or 30000"),
        ("seconds,label\n12,5,street\n", "more cells"),
        ('frame,label\n30,"street\n75,park\n', "quotes"),
        ("frame,label\n30,a\n,b\n", "line 3: ''"),
        ("timecode;frame\n00:00:01;25\n", "drop-frame timecode or two cells"),
        ("00:00:01:40", "line 1: '00:00:01:40' counts 40 frames"),
        ('{"version": 2, "transitions": []}', "upgrade mbstats"),
        ('{"frames": 9}', 'no "transitions"'),
        ('{"transitions": [], "transitions": []}', "twice"),
        ('{\n"transitions": [', "line 2"),
        (one_transition(start=float("nan")), r"transitions\[0\].start is nan"),
        (one_transition(start=-1), "is -1"),
        (one_transition(start=True), "is True"),
        (one_transition(start=10), "before its start"),
        (one_transition(end=101), '"frames" is 100'),
        (one_transition(kind="swirl"), "choose from"),
        (one_transition(kind="cut"), "set both"),
        pytest.param("[" * 200_000, "nested too deeply", id="deep"),
        pytest.param(f"[{'9' * 5000}]", "too long", id="long number"),
        pytest.param("1\n" * (MAX_ENTRIES + 1), "at most", id="many lines"),
    ],
)
def test_refusal_names_the_file_and_the_cause(read, content, cause):
    with pytest.raises(InputError, match=rf"truth\.dat: .*{cause}"):
        read(content)


def test_missing_file(tmp_path):
    with pytest.raises(MissingInputError, match="absent"):
        ListFile(tmp_path / "absent")


def test_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        ListFile(tmp_path)


def test_oversized_file_is_refused(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="at most 64 MB"):
        ListFile(tmp_path / "big")


@quick
@given(
    st.sets(st.integers(1, 80_000), min_size=1, max_size=8).map(sorted),
    st.sampled_from(["\n", "\r\n", ", ", ";", " ", "\t"]),
    st.sampled_from(
        [
            str,
            lambda frame: f"{frame / 25}s",
            lambda frame: f"{frame // 1500}:{frame % 1500 / 25:06.3f}",
            lambda frame: f"00:{frame // 1500:02d}:{frame // 25 % 60:02d}:{frame % 25:02d}",
        ]
    ),
)
def test_any_list_reads_back(read, frames, separator, write):
    assert read(separator.join(map(write, frames))).transitions == cuts(*frames)


PIECES = [*'0123,;:. \t\n"#-s[]{}', "frame", "time", "Scene Number,Start Frame\n", "e9", "\u0663"]


@quick
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join) | st.binary(max_size=30))
def test_any_content_gives_ordered_frames_or_a_one_line_refusal(read, content):
    try:
        starts = [transition.start for transition in read(content).transitions]
    except InputError as error:
        assert "truth.dat: " in str(error) and "\n" not in str(error)
    else:
        assert starts == sorted(starts) and all(start > 0 for start in starts)


@pytest.mark.parametrize(
    "content",
    [
        '{"start": 5, "end": 5}\n \n{"end": 30, "kind": "fade", "start": 20}\n',
        '[{"start": 5, "end": 5}, {"kind": "fade", "start": 20, "end": 30}]',
    ],
)
def test_transitions_may_come_a_line_each_or_in_a_bare_array(read, content):
    assert read(content).transitions == (Transition("cut", 5, 5), Transition("fade", 20, 30))
