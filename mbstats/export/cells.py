"""Makes a path safe as a cell of a spreadsheet."""


def inert_path(path: str) -> str:
    """A cell that starts like a formula would be run. After "./" it still names the same file."""
    is_risky = path[:1] in "=+-@" or path[:1].isspace()
    # Before Python 3.13, csv leaves a lone carriage return unquoted, which would start a row.
    return ("./" * is_risky + path).replace("\r", "\\r")
