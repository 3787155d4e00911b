"""Adds frames to a per-iteration file, by WESTPA's own writer."""

from __future__ import annotations

import pickle
from typing import Any

import numpy as np
from gowest_wire import Message
from westpa.core.h5io import WESTIterationFile
from westpa.core.segment import Segment


def append(request: Message) -> None:
    iteration = request["Iteration"]
    with WESTIterationFile(request["File"], "a") as file:
        for record in request["Records"]:
            rows: Any = np.flatnonzero(file.root.pointer[:, 1] == record["ID"]) if file.has_pointer() else []
            if len(rows) > 0 and not request["Replace"]:
                continue
            for row in rows:  # the frames of an earlier attempt then belong to no segment
                file.root.pointer[row] = [-iteration, -1]
            with open(record["Path"], "rb") as frames:
                data = {"iterh5/trajectory": pickle.load(frames)}
            file.write_segment(Segment(n_iter=iteration, seg_id=record["ID"], data=data))
