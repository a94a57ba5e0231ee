"""QAPLIB's .dat files."""

from pathlib import Path

from gwmodels.errors import InputError
from gwmodels.readers.files import ending
from gwmodels.readers.reading import naming
from gwmodels.readers.text import line_values, read_lines, uncommented
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.output import PathLike


def is_qaplib(path: Path) -> bool:
    """By its name, for a file that is given alone where two are usual."""
    return ending(path) == ".dat"


def read_qaplib(path: PathLike) -> tuple[Floats, Floats]:
    """Read a quadratic assignment problem in QAPLIB's format.

    Args:
        path: A text file, perhaps compressed, with the size n and then two n × n matrices. Lines may break anywhere.

    Returns:
        The two matrices, for `solve_qap`.

    Raises:
        InputError: The file cannot be read, or has more or fewer numbers than its size calls for.
    """
    with naming(str(path)):
        lines = uncommented(read_lines(Path(path).expanduser(), None))
        words = ((number, word) for number, line in lines for word in line.split())
        values = line_values(words, lambda word: [word], 1).ravel()
        if not len(values) or values[0] < 1 or values[0] % 1 or values[0] > 1e9:
            raise InputError("it does not start with the size of its matrices, as a QAPLIB file does")
        n, found = int(values[0]), len(values) - 1
        if found != 2 * n * n:
            doubt = "is it truncated" if found < 2 * n * n else "is it a QAPLIB file"
            raise InputError(
                f"it has {found:,} numbers after its size, where two {n} by {n} matrices need {2 * n * n:,}; {doubt}?"
            )
    F, D = values[1:].reshape(2, n, n)
    return F, D
