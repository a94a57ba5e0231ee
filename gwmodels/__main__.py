"""The `gwmodels` program."""

import gc

from gwmodels.cli import main


def run() -> None:
    # Collecting among the many objects that numba and SciPy load takes longer than a small solve,
    # both while it runs and at exit.
    gc.freeze()
    try:
        main(prog_name="gwmodels")
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
