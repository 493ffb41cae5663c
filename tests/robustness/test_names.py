"""A name is only a name, for what is read and for what is written."""

import os
from pathlib import Path

import pytest

from tests.robustness.commands import COMMANDS, FAST, run
from tests.small_videos import encode

SLOW_STEMS = ["http:a", "pipe:1", "concat:a|b", "a?b#c&d", "$x$ {0} [b] <i>'\"", "a\nb"]
STEMS = [
    "-çé 映画 %d:%s",
    *(pytest.param(stem, marks=pytest.mark.slow) for stem in SLOW_STEMS),
    pytest.param(os.fsdecode(b"latin-\xe9"), marks=pytest.mark.slow, id="not UTF-8"),
]
# For each flag that names an output, a command that takes it and the ending of the name.
OUTPUTS = [
    (["scan"], "--output", ".json"),
    (["scan"], "--save-stats", ".stats"),
    (["show", "--end", "3"], "--output", ".shown.mp4"),
    (["mosaic", "-o", "sheet.png"], "--tiles", ".tiles"),
    (["mosaic", "-o", "sheet.png"], "--sprites", ".vtt"),
    (["index"], "--db", ".db"),
    *(
        (words[:-2], "--output", f".{words[-1]}")
        for words in COMMANDS.values()
        if words[-2:-1] == ["-o"]
    ),
]


def succeed(*words):
    done = run(*words)
    assert done.status == 0, (words, done.stderr)
    return done.stdout


@pytest.mark.parametrize("stem", STEMS)
def test_odd_names_serve_as_inputs_and_outputs(tmp_path, monkeypatch, stem):
    monkeypatch.chdir(tmp_path)
    video = f"{stem}.ts"
    encode(tmp_path / "plain.ts", 5).rename(video)
    for command in ("info", "frames", "nals", "scan"):
        succeed(command, "--", video)
    for words, flag, ending in OUTPUTS:
        succeed(*words, f"{flag}={stem}{ending}", "--", video)
        assert Path(stem + ending).stat().st_size > 0
    succeed("scan", "--", f"{stem}.stats")
    succeed("score", f"--shots={stem}.json", f"--truth={stem}.json", "--", video)
    succeed("unpack", *FAST, f"--output={stem}.unpacked.mp4", "--", f"{stem}.packed.mkv")
    succeed("search", f"--db={stem}.db", f"--output={stem}.found.jpg")
    for form in ("table", "json", "csv"):
        assert ".ts" in succeed("search", f"--db={stem}.db", "--format", form)
    assert all(path.name.startswith((stem, "sheet")) for path in tmp_path.iterdir())


@pytest.mark.parametrize("stem", STEMS)
def test_every_export_takes_an_odd_name(tmp_path, monkeypatch, stem):
    from mbstats.export import FORMATS

    monkeypatch.chdir(tmp_path)
    encode(tmp_path / "plain.ts", 5).rename(f"{stem}.ts")
    for form in set(FORMATS) - {"otio"}:
        succeed("scan", "--format", form, "-o", "out", "--", f"{stem}.ts")
        Path("out").read_bytes().decode()
