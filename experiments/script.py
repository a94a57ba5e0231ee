"""Running an experiment's file as a script."""

import runpy
import sys


def run_script(name: str) -> None:
    """Hand the arguments to the program, as `gwmodels reproduce NAME`."""
    sys.argv[1:1] = "reproduce", name
    runpy.run_module("gwmodels", run_name="__main__", alter_sys=True)
