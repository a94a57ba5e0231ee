"""Backends that fail in every way. Studies load them through `imports`."""

import ctypes
import faulthandler
import os
import sys
import time
from pathlib import Path

import gwmodels
from gwmodels.plugins import Solver


def segfault(request):
    print("last words", flush=True)
    faulthandler._sigsegv()  # On Windows, ctypes would turn a bad read into an exception.


def hang(request):
    if pid_file := request.options.get("pid_file"):
        Path(pid_file).write_text(str(os.getpid()))
    if sys.platform == "win32":
        time.sleep(600)
    ctypes.PyDLL(None).sleep(600)  # PyDLL keeps the interpreter's lock, as a native solver may.


def eat_memory(request):
    hoard = b"x" * 10**9
    time.sleep(len(hoard))


def refuse(request):
    raise gwmodels.LicenceError("too large for this licence")


def bug(request):
    raise KeyError("oops")


def register(fault):
    class Faulty(Solver):
        def solve(self, model, request):
            fault(request)

    gwmodels.register_solver(fault.__name__, Faulty)


for fault in (segfault, hang, eat_memory, refuse, bug):
    register(fault)
