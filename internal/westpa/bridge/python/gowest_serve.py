"""Answers gowest's requests, each a line of JSON, until it closes the pipe."""

from __future__ import annotations

import importlib
import json
import os
import sys
from typing import Any, BinaryIO

import gowest_faults

REPLIES = 4


def serve(requests: BinaryIO) -> None:
    for descriptor in (requests.fileno(), REPLIES, gowest_faults.TRAIL):
        os.set_inheritable(descriptor, False)
    gowest_faults.watch()
    replies = os.fdopen(REPLIES, "wb")
    launch = json.loads(requests.readline())
    for line in requests:
        reply = answer(launch, json.loads(line))
        sys.stdout.flush()
        sys.stderr.flush()
        replies.write(reply.encode() + b"\n")
        replies.flush()


def answer(launch: dict[str, Any], request: dict[str, Any]) -> str:
    try:
        folder = importlib.import_module("gowest_folder")
    except Exception as error:  # noqa: BLE001, a broken installation may raise anything
        return json.dumps({"Unusable": f"{type(error).__name__}: {error}", "Interpreter": sys.executable})
    module, name = request["Call"].split(".")
    try:
        folder.enter(launch)
        function = getattr(importlib.import_module("gowest_" + module), name)
        return json.dumps({"Result": function(request["With"])}, allow_nan=False)
    except BaseException as error:  # noqa: BLE001, the folder's code may also call sys.exit
        return json.dumps({"Fault": gowest_faults.describe(error)})
    finally:
        folder.close_views()
