"""Says where in the folder's own code something went wrong, also if the interpreter dies of it."""

from __future__ import annotations

import faulthandler
import os
import signal
import sysconfig
import traceback
from typing import Any

TRAIL = 5  # a file that gowest reads after our death


class RefusedError(Exception):
    """The folder asks for something that gowest cannot do."""

    def __init__(self, cause: str, remedy: str, culprit: Any = None) -> None:
        super().__init__(cause)
        self.remedy = remedy
        self.code = code_of(culprit)


def code_of(function: Any) -> Any:
    return getattr(function, "__code__", None)


def watch() -> None:
    faulthandler.enable(TRAIL, all_threads=False)
    faulthandler.register(signal.SIGTERM, TRAIL, all_threads=False, chain=True)


def entering(function: Any) -> Any:
    """Notes a function that is about to be called, in the form of faulthandler's frames, and returns it."""
    code = code_of(function)
    os.ftruncate(TRAIL, 0)
    if code is not None:
        frame = f'  File "{code.co_filename}", line {code.co_firstlineno} in {code.co_name}\n'
        os.write(TRAIL, os.fsencode(frame))
    return function


def is_users(path: str) -> bool:
    libraries = (sysconfig.get_path("stdlib"), "<")
    return os.path.isabs(path) and not path.startswith(libraries) and "-packages" + os.sep not in path


def describe(error: BaseException) -> dict[str, Any]:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith("<")]
    fault: dict[str, Any] = {"Cause": f"{type(error).__name__}: {error}"}
    for frame in frames:
        if is_users(frame.filename):
            fault.update(File=frame.filename, Line=frame.lineno)
    if isinstance(error, RefusedError):
        fault.update(Cause=str(error), Remedy=error.remedy)
        if error.code is not None:
            fault.update(File=error.code.co_filename, Line=error.code.co_firstlineno)
        return fault
    if isinstance(error, SyntaxError) and error.filename:
        fault.update(File=error.filename, Line=error.lineno, Cause=f"{type(error).__name__}: {error.msg}")
    if isinstance(error, ModuleNotFoundError):
        fault["Remedy"] = remedy_for_module(error.name, "File" in fault)
    if any("h5py" in frame.filename for frame in frames) and writes(str(error)):
        fault["Cause"] = "this code writes to west.h5, of which gowest is the only writer"
        fault["Remedy"] = "write to a file of its own, disable the plugin, or run this folder under WESTPA"
    fault["Trace"] = "".join(traceback.format_list(frames[-6:])).rstrip()
    return fault


def remedy_for_module(name: str | None, imported_by_user: bool) -> str:
    if name in ("west", "westext", "westtools"):
        return "that is WESTPA 1's package; WESTPA 2 has its parts under westpa, such as westpa.core.systems"
    remedy = "install it, or set GOWEST_PYTHON to an interpreter that has it"
    return remedy if imported_by_user else f"put {name}.py in the folder or in system.module_path; or {remedy}"


def writes(message: str) -> bool:
    return any(sign in message.lower() for sign in ("no write intent", "read-only", "read only"))
