"""The tables of an index; docs/library.md describes them. Any change needs a new VERSION."""

APPLICATION_ID = int.from_bytes(b"mbst")  # in SQLite's header, where `file` shows it
VERSION = 2
BLANK_CONTRAST = 0.01  # a picture with less is of one colour, but for noise

# As version 1 made them. A new index starts from these too, so it equals an upgraded one.
TABLES = {
    "videos": """(
    id INTEGER PRIMARY KEY,
    path TEXT NOT NULL UNIQUE,
    status TEXT NOT NULL DEFAULT 'pending',
    error TEXT,
    size_bytes INTEGER,
    modified_ns INTEGER,
    changed_ns INTEGER,
    options TEXT,
    has_quality INTEGER,
    mbstats_version TEXT,
    stream INTEGER,
    codec TEXT,
    width INTEGER,
    height INTEGER,
    frame_rate REAL,
    frames INTEGER,
    duration_seconds REAL,
    offset_seconds REAL,
    fingerprint TEXT,
    engine TEXT,
    fallback TEXT,
    damaged_frames INTEGER,
    warnings TEXT
)""",
    "shots": """(
    video_id INTEGER NOT NULL REFERENCES videos,
    shot INTEGER NOT NULL,
    start_frame INTEGER NOT NULL,
    end_frame INTEGER NOT NULL,
    clean_start_frame INTEGER NOT NULL,
    clean_end_frame INTEGER NOT NULL,
    start_seconds REAL NOT NULL,
    end_seconds REAL NOT NULL,
    clean_start_seconds REAL NOT NULL,
    clean_end_seconds REAL NOT NULL,
    length_seconds REAL NOT NULL,
    transition TEXT,
    camera TEXT,
    direction TEXT,
    speed REAL,
    activity REAL,
    object_activity REAL,
    quality REAL,
    faulty_share REAL,
    directions TEXT,
    PRIMARY KEY (video_id, shot)
) WITHOUT ROWID""",
    "transitions": """(
    video_id INTEGER NOT NULL REFERENCES videos,
    shot INTEGER NOT NULL,
    kind TEXT NOT NULL,
    start_frame INTEGER NOT NULL,
    end_frame INTEGER NOT NULL,
    start_seconds REAL NOT NULL,
    end_seconds REAL NOT NULL,
    confidence REAL NOT NULL,
    reason TEXT NOT NULL,
    PRIMARY KEY (video_id, shot)
) WITHOUT ROWID""",
    "quality_spans": """(
    video_id INTEGER NOT NULL REFERENCES videos,
    span INTEGER NOT NULL,
    kind TEXT NOT NULL,
    start_frame INTEGER NOT NULL,
    end_frame INTEGER NOT NULL,
    start_seconds REAL NOT NULL,
    end_seconds REAL NOT NULL,
    score REAL NOT NULL,
    PRIMARY KEY (video_id, span)
) WITHOUT ROWID""",
}
PARTS = tuple(TABLES)[1:]  # the tables whose rows belong to a video

# The columns that each later version adds, by table.
ADDITIONS = {
    2: {
        "videos": {"has_pictures": "INTEGER"},
        "shots": {
            **{f"picture_{part}": "INTEGER" for part in ("x", "y", "width", "height")},
            "brightness": "REAL",
            "contrast": "REAL",
            "hashes": "TEXT",
        },
    },
}
