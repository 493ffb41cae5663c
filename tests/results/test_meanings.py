"""Ranges, lengths, marks and timecodes, read for a video of 150 frames at 25 a second."""

import json
from fractions import Fraction

import pytest

import mbstats
from mbstats.results.writing import result_as_dict
from tests.results.videos import write_video

CUTS = [30, 52, 90, 115]
ALL = [(0, 30), (30, 52), (52, 90), (90, 115), (115, 150)]
CHOSEN = ALL[::2]
SCENES = "Scene Number,Start Frame,End Frame,Length (frames)\n"
SEARCH = "path,shot,start_frame,end_frame,clean_start_frame,clean_end_frame,transition\n"


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meanings")
    video = write_video(folder / "clip.mov", 150, timecode="10:00:00:00")

    def load(content, video=video):
        (folder / "list").write_text(content.replace("VIDEO", str(video)))
        return mbstats.load_result(folder / "list", video)

    return load


def spans(result):
    return [(shot.start, shot.end) for shot in result.shots]


def a_row_a_frame(header, row, first=0):
    return header + "".join(row(frame + first, frame in CUTS) + "\n" for frame in range(150))


@pytest.mark.parametrize(
    ("content", "shots"),
    [
        (SCENES + "1,1,30,30\n3,53,90,38\n5,116,150,35\n", CHOSEN),
        (SCENES + "2,31,52,22\n", [(30, 52)]),
        ("Timecode List:,00:00:01.200,00:00:02.080\n" + SCENES + "1,1,30,30\n2,31,52,22", ALL[:2]),
        ("start,end\n115,150\n0,30\n52,90\n", CHOSEN),
        ("In;Out\n0:00;0:01,2\n0:02,08;0:03,6\n0:04,6;0:06\n", CHOSEN),
        ("in,out\n10:00:00:00,10:00:01:05\n10:00:02:02,10:00:03:15\n", CHOSEN[:2]),
        ("start (s),duration\n0,1.2\n2.08,1.52\n4.6,1.4\n", CHOSEN),
        ("start,frames\n0,30\n52,38\n115,35\n", CHOSEN),
        ("first last\n0 29\n52 89\n115 149\n", CHOSEN),
        ("start,end\n0,29\n30,51\n90,114\n", [*ALL[:2], ALL[3]]),
        ("start,end\n1,30\n31,52\n116,150\n", [*ALL[:2], ALL[4]]),
        ("video,start,end\nclip.mov,30,52\nb.mp4,0,99\n", [(30, 52)]),
        ("start,end,type\n0,30,cut\n52,90,cut\n", CHOSEN[:2]),
        ("Keep\n0:00 - 0:01.2 bird\n0:02.08-0:03.6\n4.6s to 6s\n", CHOSEN),
        (SEARCH + "VIDEO,1,0,30,0,30,\nVIDEO,3,31,52,31,52,cut\n", [(0, 30), (31, 52)]),
        ("start,end\n0,30\n115,\n", [ALL[0], ALL[4]]),
        ("0 30\n30 52\n115 150\n", [*ALL[:2], ALL[4]]),
        (
            SEARCH + "VIDEO,3,52,90,52,90,cut\n/b/clip.mov,1,0,99,0,99,\nVIDEO,1,0,30,0,30,\n",
            CHOSEN[:2],
        ),
        (SEARCH + "D:\\moved\\CLIP.MOV,2,30,52,30,52,cut\n/b.mp4,1,0,999,0,999,\n", [(30, 52)]),
        ('{"path": "VIDEO", "start_frame": 30, "end_frame": 52}\n', [(30, 52)]),
        ('{"version": 1, "shots": [{"start_frame": 30, "end_frame": 52}]}', [(30, 52)]),
    ],
)
def test_a_list_of_ranges_is_a_selection(load, content, shots):
    result = load(content)
    assert spans(result) == shots
    edges = sorted({edge for shot in shots for edge in shot})
    assert [each.start for each in result.transitions] == edges[1:-1]


def test_matches_keep_their_clean_frames(load):
    result = load(SEARCH + "VIDEO,2,30,52,35,50,fade\nVIDEO,4,90,115,93,111,wipe\n")
    assert [(shot.clean_start, shot.clean_end) for shot in result.shots] == [(35, 50), (93, 111)]


@pytest.mark.parametrize(
    "content",
    [
        a_row_a_frame("frame,is_cut\n", lambda frame, is_cut: f"{frame},{is_cut:d}"),
        a_row_a_frame("Frame;Scene change\n", lambda frame, is_cut: f"{frame};{is_cut}", first=1),
        a_row_a_frame("time,label\n", lambda frame, is_cut: f"{frame / 25},{'cut' * is_cut}"),
        "frame,cut\n30,yes\n40,no\n52,yes\n90,yes\n115,yes\n",
        "shot,frames\n1,30\n2,22\n3,38\n4,25\n5,35\n",
        "shot,length\n1,30\n2,22\n3,38\n4,25\n5,35\n",
        "scene,duration (s)\n1,1.2\n2,0.88\n3,1.52\n4,1\n5,1.4\n",
        "num_frames\n30\n22\n38\n25\n35\n",
        "duration\n00:00:01:05\n00:00:00:22\n00:00:01:13\n00:00:01:00\n00:00:01:10\n",
        "30\n22\n38\n25\n35\n",
        "[30, 22, 38, 25, 35]",
        "10:00:01:05\n10:00:02:02\n10:00:03:15\n10:00:04:15\n",
        "00:00:01:05\n00:00:02:02\n00:00:03:15\n00:00:04:15\n",
        "Marker Name\tIn\tOut\n" + "".join(f"a\t{n}\t{n}\n" for n in CUTS),
        "kind,start,end\ncut,30,30\ndissolve,50,54\ncut,90,90\nfade,110,120\n",
        '{"path": "b.mp4", "start": 9, "end": 9}\n'
        + "".join(f'{{"path": "VIDEO", "start": {n}, "end": {n}}}\n' for n in CUTS),
    ],
    ids=lambda content: content[:30],
)
def test_tables_of_marks_lengths_and_timecodes(load, content):
    assert spans(load(content)) == ALL


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("shot,frames\n1,30\n2,22\n3,98\n", "read as lengths"),
        ("length (frames)\n30\n22\n", "only 52 frames of 150"),
        ("00:00:01:05\n", "counted from zero, not from the video's 10:00:00:00"),
        ("start,end\n0,40\n30,52\n", "overlap, first at frame 30"),
        ("0 29\n40 149\n", "from 30 to 40, are read as gradual"),
        (SCENES + "1,1,30,30\n", "end at frame 30 of 150"),
        (SEARCH + "b.mp4,1,0,30,0,30,\n", "another video, b.mp4"),
    ],
)
def test_a_guess_is_told(load, content, warning):
    [told] = load(content).warnings
    assert "list: " in told and warning in told


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (a_row_a_frame("frame,score\n", lambda frame, _: f"{frame},0.5"), "line 3: .*every frame"),
        (a_row_a_frame("", lambda _, is_cut: f"{is_cut:d}"), "line 2: .*every frame"),
        (a_row_a_frame("", lambda _, is_cut: f"0.{9 * is_cut}1"), "line 2: .*every frame"),
        (a_row_a_frame("frame,is_cut\n", lambda frame, _: f"{frame},"), "line 3: .*every frame"),
        ("shot\n1\n2\n3\n4\n", "line 2: '1' only numbers the rows"),
        ("shot,frames\n1,30\n2,22\n", "line 3: '22' .*may be lengths"),
        ("shot,duration\n1,2\n2,3\n", "line 2: '2' .*name their unit"),
        ("O0:00:01.200,bird\n00:00:02.080,wall\n", "line 1: 'O0:00:01.200,bird'"),
        ("bird,O0:00:01.200\nwall,00:00:02.080\n", "line 1: 'bird,O0"),
        ("Cuts\n\nl20\n130\n", "line 3: 'l20'"),
        ("O.5s\n3s\n", "line 1: 'O.5s'"),
        ("frame\nthirty\n52\n", "line 2: 'thirty'"),
        ("frame\n", "line 1: 'frame' has no shots"),
        ("# frame\n", "line 1: '# frame' has no shots"),
        ("Reel 2\n\nshot,start,end\n,,\n", "line 3: .* has no shots"),
        ("start,end\n0,30\n90,52\n", "line 3: '90' starts a range"),
        ("start,end\n0,30\n90,900\n", "another video: it reaches frame 900"),
        ("Timecode List:,00:00:01.200\n" + SCENES + "1,1,30,30\n2,31,52,22", "it has 52 frames"),
        (SEARCH + "a.mp4,1,0,30,0,30,\nb.mp4,1,0,30,0,30,\n", "lists 2 videos"),
    ],
    ids=lambda text: text[:30],
)
def test_what_would_be_misread_is_refused(load, content, cause):
    with pytest.raises(mbstats.InputError, match=f"list: .*{cause}"):
        load(content)


def test_colons_in_a_list_count_as_the_videos_drop_frame_does(load, tmp_path):
    video = write_video(tmp_path / "a.mov", 150, rate=Fraction(30000, 1001), timecode="01:00:59;00")
    assert spans(load("01:01:00:02\n", video)) == [(0, 30), (30, 150)]


def test_the_csv_of_a_scan_joins_a_deleted_row_to_the_one_before(load, tmp_path):
    mbstats.write_result(load(str(CUTS)), tmp_path / "shots.csv")
    lines = (tmp_path / "shots.csv").read_text().splitlines()
    result = load("\n".join(lines[:2] + lines[3:]))
    assert spans(result) == [(0, 52), *ALL[2:]]
    assert "only start_frame counts" in result.warnings[0]


@pytest.mark.parametrize("kept", [(0, 2, 4), (1, 2), (0, 3)])
def test_shots_deleted_from_a_result_are_left_out(load, kept, tmp_path):
    document = result_as_dict(load(str(CUTS)))
    document["shots"] = [document["shots"][place] for place in kept]
    (tmp_path / "a.json").write_text(json.dumps(document))
    for result in (load(json.dumps(document)), mbstats.load_result(tmp_path / "a.json")):
        assert (spans(result), result.warnings) == ([ALL[place] for place in kept], ())
        assert (result.first_frame, result.frames) == (ALL[kept[0]][0], ALL[kept[-1]][1])


@pytest.mark.parametrize("edits", [({"end": 33}, {"start": 33}), ({"clean_end": 25}, {})])
def test_other_edits_to_shots_are_not_discarded_in_silence(load, edits):
    document = result_as_dict(load(str(CUTS)))
    for shot, edit in zip(document["shots"], edits, strict=False):
        shot |= edit
    result = load(json.dumps(document))
    assert spans(result) == ALL
    assert "shots[0], from 0 to 3" in result.warnings[0]


def test_the_gaps_of_either_side_are_not_scored(load, tmp_path):
    (tmp_path / "chosen").write_text("start,end\n0,30\n115,150\n")
    (tmp_path / "all").write_text(str(CUTS))
    whole, chosen = (load((tmp_path / name).read_text()) for name in ("all", "chosen"))
    for result, truth in ((whole, "chosen"), (chosen, "all")):
        score = mbstats.score(result, tmp_path / truth)
        assert ([hit.start for hit in score.hits], score.f1) == ([30, 115], 1)


def test_split_and_encode_follow_a_selection(load, tmp_path):
    chosen = load("start,end\n0,30\n52,90\n115,150\n")
    pieces = mbstats.split(chosen.video.path, tmp_path, shots=chosen).pieces
    assert [(piece.start, piece.end) for piece in pieces] == CHOSEN
    encoded = mbstats.encode(chosen.video.path, tmp_path / "a.mp4", shots=chosen, dry_run=True)
    assert list(encoded.cuts) == CUTS
