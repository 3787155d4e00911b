"""Sets WESTPA up for a folder, as its own commands would, but with west.h5 for reading only."""

from __future__ import annotations

import os
import sys
from typing import Any

import h5py
import numpy as np
import westpa
import yaml
from westpa.core import _rc
from westpa.core.data_manager import WESTDataManager

views: list[Any] = []  # of west.h5; gowest goes on writing after each request
entered = False


class ReadingDataManager(WESTDataManager):  # type: ignore[misc]
    """Opens west.h5 when it is asked for, as of gowest's last commit."""

    view: Any = None

    @property
    def we_h5file(self) -> Any:
        if not self.view:
            self.view = westpa.core.h5io.WESTPAH5File(self.we_h5filename, "r")
        return self.view

    @we_h5file.setter
    def we_h5file(self, view: Any) -> None:
        self.view = view

    def open_backing(self, mode: Any = None) -> None:
        self.we_h5file_version = self.we_h5file.attrs["west_file_format_version"]
        self.iter_prec = int(self.we_h5file.attrs["west_iter_prec"])

    def flush_backing(self) -> None:
        pass

    def close_backing(self) -> None:
        pass


def enter(launch: Any) -> None:
    global entered
    if entered:
        return
    rc = westpa.rc
    rc.rcfile, rc.verbosity = launch["Path"], None
    rc.config._data.update(yaml.load(launch["Text"], Loader=yaml.Loader))
    rc.config["args"] = {}
    complete(rc.config["west"])
    rc.config_logging()
    rc.process_config()
    sys.path.extend(rc.config.get_pathlist(["west", "system", "module_path"], []))
    _rc.print = print_status
    guard(launch["File"])
    rc._data_manager = ReadingDataManager(rc=rc)
    rc._data_manager.we_h5filename = launch["File"]
    entered = True


def print_status(*args: Any, **options: Any) -> None:
    """Leaves out how the system was built, which WESTPA would say in every process."""
    if "file" in options:
        print(*args, **options)


def complete(west: Any) -> None:
    """Fills in the keys that gowest lets a west.cfg leave out."""
    if isinstance(west.get("executable"), dict):
        west["executable"].setdefault("environ", None)
    system = west.get("system") or {}
    options = system.get("system_options") or {}
    if isinstance(options.get("pcoord_dtype"), str):
        options["pcoord_dtype"] = np.dtype(options["pcoord_dtype"].rpartition(".")[2]).type
    if options and not system.get("driver"):
        coordinates = (west.get("ssa") or {}).get("pcoord")
        options.setdefault("pcoord_ndim", len(coordinates) if isinstance(coordinates, list) else 1)
        options.setdefault("pcoord_len", 2)
        options.setdefault("pcoord_dtype", np.float32)


def guard(path: str) -> None:
    """Makes h5py open west.h5 for reading, whatever mode is asked for."""
    plain = h5py.File.__init__

    def opening(file: Any, name: Any, mode: Any = "r", *args: Any, **options: Any) -> None:
        if isinstance(name, (str, bytes, os.PathLike)) and os.path.realpath(os.fsdecode(name)) == os.path.realpath(
            path
        ):
            plain(file, name, "r", locking=False)
            views.append(file)
        else:
            plain(file, name, mode, *args, **options)

    h5py.File.__init__ = opening


def close_views() -> None:
    while views:
        views.pop().close()
