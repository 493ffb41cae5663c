"""The network is opened for a URL that the user gives, and for nothing else."""

import json
import select
import socket

import pytest

import mbstats
from mbstats.media import container
from tests.robustness.commands import COMMANDS, cases, complaints, run_on
from tests.shared import FIXTURES
from tests.small_videos import encode
from tests.sources import serving

HLS = "#EXTM3U\n#EXT-X-TARGETDURATION:2\n"
SEGMENT, END = "#EXTINF:1.2,\n{}\n".format, "#EXT-X-ENDLIST\n"
REMOTE = HLS + SEGMENT("http://HOST/a.ts") + END
# Beside each lie a.ts, and inner.m3u8, which is REMOTE.
PLAYLISTS = {
    "remote.m3u8": REMOTE,
    "live.m3u8": HLS + SEGMENT("http://HOST/a.ts"),
    "master.m3u8": "#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nhttp://HOST/a.m3u8\n",
    "nested.m3u8": "#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\ninner.m3u8\n",
    "key.m3u8": HLS + '#EXT-X-KEY:METHOD=AES-128,URI="http://HOST/key"\n' + SEGMENT("a.ts") + END,
    "map.m3u8": HLS + '#EXT-X-MAP:URI="http://HOST/init.mp4"\n' + SEGMENT("a.ts") + END,
    "wrapped.m3u8": HLS + SEGMENT("crypto+http://HOST/a.ts") + END,
    "concat.mp4": "ffconcat version 1.0\nfile http://HOST/a.ts\n",
    "nested.ffconcat": "ffconcat version 1.0\nfile inner.m3u8\n",
    "dash.mpd": '<MPD profiles="urn:mpeg:dash:profile:isoff-on-demand:2011" type="static"><Period>'
    '<AdaptationSet mimeType="video/mp4"><Representation id="1" bandwidth="1">'
    "<BaseURL>http://HOST/a.mp4</BaseURL></Representation></AdaptationSet></Period></MPD>",
    "session.sdp": "v=0\nc=IN IP4 127.0.0.1\nm=video PORT RTP/AVP 96\na=rtpmap:96 H264/90000\n",
}


@pytest.fixture
def aimed():
    """Aims a text at a server, and fails the test if anything calls there."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = str(server.getsockname()[1])
        yield lambda text: text.replace("HOST", "127.0.0.1:PORT").replace("PORT", port)
        assert select.select([server], [], [], 0)[0] == []


@pytest.fixture
def served(tmp_path):
    """The URL of the test's folder, which holds a.ts."""

    encode(tmp_path / "a.ts")
    with serving(tmp_path) as url:
        yield url


@pytest.mark.parametrize("name", PLAYLISTS)
def test_a_local_playlist_never_opens_the_network(tmp_path, aimed, name):
    encode(tmp_path / "a.ts")
    (tmp_path / "inner.m3u8").write_text(aimed(REMOTE))
    (tmp_path / name).write_text(aimed(PLAYLISTS[name]))
    with pytest.raises(mbstats.InputError, match="never opens the network"):
        mbstats.info(tmp_path / name)


@pytest.mark.parametrize("name", cases(COMMANDS, quick=["scan"]))
def test_no_command_follows_a_playlist_to_the_network(tmp_path, aimed, name):
    (tmp_path / "a.mp4").write_text(aimed(PLAYLISTS["concat.mp4"]))
    done = run_on(name, "a.mp4", tmp_path)
    (line,) = complaints(done)
    assert (done.status, "never opens the network" in line) == (1, True)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["remote.m3u8", "concat.mp4"])
def test_nor_does_a_playlist_on_standard_input(run_cli, aimed, name):
    done = run_cli("scan", "-", stdin=aimed(PLAYLISTS[name]).encode())
    (line,) = complaints(done)
    assert (done.status, "never opens the network" in line) == (1, True)


def test_a_url_in_a_saved_result_is_not_opened(tmp_path, aimed):
    document = json.loads((FIXTURES / "formats" / "result-v1.json").read_text())
    document["video"]["path"] = aimed("http://HOST/a.mp4")
    (tmp_path / "a.json").write_text(json.dumps(document))
    with pytest.warns(mbstats.VideoWarning, match="cannot be opened again"):
        mbstats.write_result(mbstats.load_result(tmp_path / "a.json"), tmp_path / "a.edl")


def test_a_playlist_of_local_segments_is_read(tmp_path):
    encode(tmp_path / "a.ts")
    (tmp_path / "a.m3u8").write_text(HLS + SEGMENT("a.ts") + END)
    assert mbstats.scan(tmp_path / "a.m3u8").frames == 30


@pytest.mark.parametrize("name", cases(COMMANDS.keys() - {"index"}, quick=["scan", "mosaic"]))
def test_every_command_reads_a_url_that_the_user_gives(tmp_path, served, name):
    done = run_on(name, f"{served}/a.ts?token=a%20b", tmp_path)
    assert done.status == 0, done.stderr


def test_a_url_may_be_a_playlist_but_not_of_local_files(tmp_path, served):
    (tmp_path / "a.m3u8").write_text(HLS + SEGMENT("a.ts") + END)
    assert mbstats.scan(f"{served}/a.m3u8").frames == 30
    (tmp_path / "b.m3u8").write_text(HLS + SEGMENT((tmp_path / "a.ts").as_uri()) + END)
    with pytest.raises(mbstats.InputError):
        mbstats.scan(f"{served}/b.m3u8")


def test_an_mp4_that_ends_in_its_index_is_read_from_a_server_that_cannot_seek(tmp_path, served):
    data = (FIXTURES / "dissolves.mp4").read_bytes()
    assert data.index(b"moov") > 2**16  # twice what FFmpeg keeps
    (tmp_path / "a.mp4").write_bytes(data)
    remote, local = mbstats.scan(f"{served}/a.mp4"), mbstats.scan(tmp_path / "a.mp4")
    assert (remote.shots, remote.warnings) == (local.shots, ())


def test_a_missing_url_is_named(served):
    with pytest.raises(mbstats.InputError, match=r"b\.ts: cannot be read: .*404"):
        mbstats.info(f"{served}/b.ts")


@pytest.mark.parametrize(
    ("name", "cause"), [("srt://a.invalid:1", "srt:// cannot be read"), ("a.mpd", "DASH cannot")]
)
def test_what_pyav_lacks_is_named(tmp_path, served, name, cause):
    (tmp_path / "a.mpd").write_text(PLAYLISTS["dash.mpd"].replace("http://HOST/", ""))
    with pytest.raises(mbstats.InputError, match=cause):
        mbstats.info(name if ":" in name else f"{served}/{name}")


def test_a_silent_server_is_given_up(monkeypatch):
    monkeypatch.setattr(container, "NETWORK_TIMEOUT_SECONDS", 0.1)
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        pytest.raises(mbstats.InputError, match=r"no video came in 0\.1 seconds"),
    ):
        mbstats.info("http://{}:{}/a.ts".format(*server.getsockname()))
