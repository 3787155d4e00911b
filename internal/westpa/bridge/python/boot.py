"""Receives the other modules from gowest, and serves it. Nothing is read from disk or installed."""

import importlib.util
import json
import os
import sys
import types  # noqa: F401, for a type comment


class Sources:
    """Imports the modules that were sent."""

    def __init__(self, texts):  # type: (dict[str, str]) -> None
        self.texts = texts

    def find_spec(self, name, *_):  # type: (str, object) -> object
        known = name in self.texts
        return importlib.util.spec_from_loader(name, self) if known else None  # type: ignore[arg-type]

    def create_module(self, _):  # type: (object) -> None
        return None

    def exec_module(self, module):  # type: (types.ModuleType) -> None
        name = module.__name__
        exec(compile(self.texts[name], "<" + name + ">", "exec"), module.__dict__)  # noqa: S102, our own source


# As under WESTPA, a file in the working directory must not hide a library.
sys.path = [entry for entry in sys.path if entry]
requests = os.fdopen(3, "rb")
sys.meta_path.insert(0, Sources(json.loads(requests.readline())))  # type: ignore[arg-type]
importlib.import_module("gowest_serve").serve(requests)
