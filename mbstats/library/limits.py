"""The choices that the CLI reads at start-up, so nothing heavy is imported here."""

from mbstats.export import FORMATS

SORT_KEYS = ("path", "length", "activity", "quality")
# Each format of a search, with the extensions that stand for it.
MATCH_FORMATS = {
    **{name: FORMATS[name] for name in ("table", "json", "jsonl", "csv")},
    "parquet": (".parquet",),
    "mosaic": (".jpg", ".jpeg", ".png"),
}
