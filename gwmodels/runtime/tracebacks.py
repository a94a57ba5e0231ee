"""An error in a user's own code, in one line."""

import sysconfig
import traceback
from pathlib import Path

_LIBRARIES = (
    Path(__file__).parents[1],
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")),
)


def describe(error: BaseException) -> str:
    """Its type and text, and the last line that it passed outside gwmodels and the installed packages."""
    text = f"{type(error).__name__}: {' '.join(str(error).split())}"
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        if path.is_file() and not any(path.is_relative_to(folder) for folder in _LIBRARIES):
            return f"{text} ({path.name}, line {frame.lineno})"
    return text
