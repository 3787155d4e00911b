"""Runs the folder's propagator class, and its loaders."""

from __future__ import annotations

import functools
import time
from typing import Any

import westpa
from gowest_faults import entering
from gowest_seeds import seeded
from gowest_wire import Message, basis_of, initial_of, segments_of, send_outcome, take_columns
from westpa.core.propagators import WESTPropagator
from westpa.core.propagators.executable import ExecutablePropagator


@functools.lru_cache(maxsize=None)
def propagator() -> Any:
    system = westpa.rc.get_system_driver()
    made = westpa.rc.get_propagator()
    made.system = system
    if isinstance(made, ExecutablePropagator):
        made.random_val_env_vars()  # makes the generator, so that it can be seeded
    return made


def propagate(request: Message) -> Message:
    made, segments = propagator(), segments_of(request["Segments"])
    initial = [initial_of(state) for state in request.get("Initial", ())]
    made.clear_basis_initial_states()
    made.update_basis_initial_states([state.basis_state for state in initial if state.basis_state], initial)
    began = time.monotonic()
    with seeded(request["Seed"], made):
        returned = {segment.seg_id: segment for segment in entering(made.propagate)(segments) or ()}
    each = (time.monotonic() - began) / len(segments)
    done = [returned.get(segment.seg_id) for segment in segments]
    columns = take_columns(done) if all(s is not None and s.status == s.SEG_STATUS_COMPLETE for s in done) else {}
    return {
        "Each": [finished(segment, each, "pcoord" not in columns) for segment in done],
        "Pcoord": columns.pop("pcoord", None),
        "Aux": list(columns.values()),
    }


def finished(segment: Any, wall_time: float, with_pcoord: bool) -> Message:
    if segment is None:
        return {"Failure": "propagate did not return it"}
    if segment.status != segment.SEG_STATUS_COMPLETE:
        return {"Failure": f"propagate left it with the status {segment.status_names.get(segment.status)}"}
    outcome = send_outcome(segment, with_pcoord) if with_pcoord or segment.data else {}
    return dict(outcome, CPUTime=float(segment.cputime), WallTime=float(segment.walltime or wall_time))


def get_pcoord(request: Message) -> Message:
    made, state = propagator(), basis_of(request["Basis"])
    with seeded(request["Seed"], made):
        entering(made.get_pcoord)(state)
    return {"Each": [send_outcome(state)]}


def gen_istate(request: Message) -> Message:
    made, state = propagator(), initial_of(request["Initial"][0])
    state.pcoord, state.istate_status = None, state.ISTATE_STATUS_PENDING
    made.update_basis_initial_states([state.basis_state], [state])
    with seeded(request["Seed"], made):
        entering(made.gen_istate)(state.basis_state, state)
    if state.istate_status == state.ISTATE_STATUS_FAILED:
        return {"Each": [{"Failure": "it left the state with the status ISTATE_STATUS_FAILED"}]}
    return {"Each": [send_outcome(state)]}


def pre_iteration(request: Message) -> Message:
    segments = request["Segments"]
    return hook("prepare_iteration", request, lambda: {segment.seg_id: segment for segment in segments_of(segments)})


def post_iteration(request: Message) -> Message:
    return hook("finalize_iteration", request, lambda: segments_of(request["Segments"]))


def hook(name: str, request: Message, segments: Any) -> Message:
    made = propagator()
    if getattr(type(made), name) is getattr(WESTPropagator, name):
        return {"Each": [{"Absent": True}]}
    with seeded(request["Seed"], made):
        entering(getattr(made, name))(request["Segments"]["Iteration"], segments())
    return {"Each": [{}]}


def load(request: Message) -> Message:
    """Reads what a script has returned, by the loaders that WESTPA would use."""
    single_point = "Segments" not in request
    if not single_point:
        state = segments_of(request["Segments"])[0]
    else:
        state = initial_of(request["Initial"][0]) if "Initial" in request else basis_of(request["Basis"])
    datasets = propagator().data_info
    loaders = [datasets[file["Name"]]["loader"] for file in request["Files"]]
    with seeded(request["Seed"], *loaders):
        for loader, file in zip(loaders, request["Files"]):
            entering(loader)(file["Name"], file["Path"], state, single_point=single_point)
    return {"Each": [send_outcome(state, any(file["Name"] == "pcoord" for file in request["Files"]))]}
