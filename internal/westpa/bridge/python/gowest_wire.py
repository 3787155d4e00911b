"""Turns what gowest sends into WESTPA's objects, and back."""

from __future__ import annotations

import base64
import pickle
from typing import Any

import numpy as np
import westpa
from gowest_faults import RefusedError
from westpa.core.segment import Segment
from westpa.core.states import BasisState, InitialState

Message = Any  # a JSON object, with the fields of a Go struct


def encode(data: bytes) -> str:
    return base64.b64encode(data).decode()


def array_of(sent: Message) -> Any:
    flat = np.frombuffer(base64.b64decode(sent["Data"] or ""), dtype=sent["Dtype"])
    return flat.reshape(sent["Shape"] or ()).copy()


def send_array(value: Any, name: str) -> Message:
    array = np.asarray(value)
    if array.dtype.kind not in "fiub" or array.dtype.itemsize > 8:
        raise RefusedError(f"{name} is of the type {array.dtype}", "return an array of real numbers")
    dtype = np.dtype("u1") if array.dtype.kind == "b" else array.dtype.newbyteorder("<")
    return {"Name": name, "Dtype": dtype.str, "Shape": array.shape, "Data": encode(array.astype(dtype).tobytes())}


def points_of(sent: Message) -> Any:
    """Returns coordinates in the system's type."""
    return array_of(sent).astype(westpa.rc.get_system_driver().pcoord_dtype)


def segments_of(sent: Message) -> list[Any]:
    system = westpa.rc.get_system_driver()
    segments, given = [], points_of(sent["Pcoord"])
    pcoords = np.repeat(system.new_pcoord_array()[np.newaxis], len(given), axis=0)
    pcoords[:, : given.shape[1]] = given
    for spec, pcoord in zip(sent["Each"], pcoords):
        segment = Segment(
            n_iter=sent["Iteration"],
            seg_id=spec["ID"],
            weight=spec["Weight"],
            parent_id=spec["Parent"],
            wtg_parent_ids=spec.get("Donors", [spec["Parent"]]),
            pcoord=pcoord,
            status=Segment.SEG_STATUS_COMPLETE if spec.get("Complete") else Segment.SEG_STATUS_PREPARED,
            cputime=spec.get("CPUTime"),
            walltime=spec.get("WallTime"),
            data={array["Name"]: array_of(array) for array in spec["Aux"]} if "Aux" in spec else None,
        )
        if "Restart" in spec:
            segment.data["iterh5/restart"] = base64.b64decode(spec["Restart"])
        segments.append(segment)
    return segments


def basis_of(sent: Message) -> Any:
    pcoord = points_of(sent["Pcoord"]) if "Pcoord" in sent else None
    return BasisState(sent["Label"], sent["Probability"], pcoord, sent["Auxref"] or None, sent["ID"])


def initial_of(sent: Message) -> Any:
    basis = basis_of(sent["Basis"]) if "Basis" in sent else None
    return InitialState(
        state_id=sent["ID"],
        basis_state_id=basis.state_id if basis else None,
        iter_created=sent["Created"],
        iter_used=sent["Used"],
        istate_type=sent["Kind"],
        istate_status=InitialState.ISTATE_STATUS_PREPARED,
        pcoord=points_of(sent["Pcoord"]) if "Pcoord" in sent else None,
        basis_state=basis,
        basis_auxref=basis.auxref if basis and sent["Kind"] == InitialState.ISTATE_TYPE_START else None,
    )


def send_outcome(state: Any, with_pcoord: bool = True) -> Message:
    """Returns what a segment or a state has gained."""
    outcome: Message = {"Aux": []}
    if with_pcoord:
        outcome["Pcoord"] = send_array(np.asarray(state.pcoord, dtype=np.float64), "pcoord")
    for name, value in state.data.items():
        if value is None:
            continue
        if name == "iterh5/trajectory":
            outcome["Frames"] = encode(pickle.dumps(value, protocol=4))
        elif name in ("iterh5/restart", "iterh5/log"):
            outcome[name[len("iterh5/") :].title()] = encode(bytes(value))
        elif isinstance(state, Segment) and not name.startswith("iterh5/") and is_wanted(name, value):
            outcome["Aux"].append(send_array(value, name))
    return outcome


def take_columns(segments: list[Any]) -> dict[str, Message]:
    """Takes out of segments the arrays that all have alike, which travel far faster as one."""
    columns = {}
    for name in ("pcoord", *segments[0].data):
        if name.startswith("iterh5/") or name != "pcoord" and not is_wanted(name, segments[0].data[name]):
            continue
        rows = [np.asarray(s.pcoord if name == "pcoord" else s.data.get(name)) for s in segments]
        alike = len({(row.shape, row.dtype) for row in rows}) == 1 and rows[0].dtype.kind in "fiub"
        if alike and name == "pcoord":
            columns[name] = send_array(np.array(rows, dtype=np.float64), name)
        elif alike:
            columns[name] = send_array(rows, name)
            for segment in segments:
                segment.data = {key: value for key, value in segment.data.items() if key != name}
    return columns


def is_wanted(name: str, value: Any) -> bool:
    """Reports whether a dataset is to be stored, or could be read by a driver or a plugin."""
    if westpa.rc.get_data_manager().dataset_options.get(name, {}).get("store", True):
        return True
    config = westpa.rc.config
    has_readers = config.get(["west", "drivers"]) or config.get(["west", "plugins"])
    return bool(has_readers) and np.asarray(value).dtype.kind in "fiub"
