"""The limits and choices that the CLI reads at start-up, so nothing heavy is imported here."""

from mbstats.base.errors import UsageError
from mbstats.export import FORMATS

TIMEOUT_SECONDS = 120.0
LONGEST_TIMEOUT_SECONDS = 10**6

SORT_KEYS = ("path", "length", "activity", "quality")
# Each format of a search, with the extensions that stand for it.
MATCH_FORMATS = {
    **{name: FORMATS[name] for name in ("table", "json", "jsonl", "csv")},
    "parquet": (".parquet",),
    "mosaic": (".jpg", ".jpeg", ".png"),
}


def check_timeout(seconds: float) -> None:
    if not 0 < seconds <= LONGEST_TIMEOUT_SECONDS:
        raise UsageError(
            f"the timeout must be above 0 and at most {LONGEST_TIMEOUT_SECONDS} seconds, "
            f"not {seconds}"
        )
