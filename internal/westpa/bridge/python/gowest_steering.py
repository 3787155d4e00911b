"""Has the folder's own driver bin and resample the walkers, amid the hooks of its plugins.

gowest draws the initial states, and checks each plan. Walker i is the end of segment i.
"""

from __future__ import annotations

import functools
import itertools
from typing import Any

import gowest_manager
import gowest_system
import westpa
from gowest_faults import RefusedError, entering
from gowest_seeds import seeded
from gowest_wire import Message, basis_of, initial_of, points_of, segments_of, send_outcome
from westpa.core import extloader
from westpa.core.segment import Segment
from westpa.core.states import TargetState
from westpa.core.we_driver import NewWeightEntry

plugins: list[Any] = []
serials = itertools.count()


def serial(segment: Any) -> int:
    """Stands in for a segment's address as its hash, so that a bin has the same order in every run."""
    try:
        return segment.gowest_serial  # type: ignore[no-any-return]
    except AttributeError:
        number = segment.gowest_serial = next(serials)
        return number


@functools.lru_cache(maxsize=None)
def manager() -> Any:
    gowest_system.first_mapper()
    Segment.__hash__ = serial
    return gowest_manager.make()


def seeding(request: Message) -> Any:
    driver = manager().we_driver
    return seeded(request["Seed"], manager(), driver, driver.subgroup_function, driver.system, *plugins)


def start(request: Message) -> Message:
    driver = manager().we_driver
    initial = [initial_of(state) for state in request["Initial"]]
    with seeding(request):
        entering(driver._run_we)
        driver.populate_initial(initial, request["Weights"], driver.system)
    walkers = {-state.state_id - 1: walker for walker, state in enumerate(initial)}
    return dict(plan_of(driver, walkers), Bins=gowest_system.describe_bins(driver.bin_mapper, driver.bin_target_counts))


def open_run(request: Message) -> None:
    configs = westpa.rc.config.get(["west", "plugins"])
    with seeding(request):
        for number in request.get("Plugins", ()):
            plugins.append(extloader.get_object(configs[number]["plugin"])(manager(), configs[number]))
        manager().prepare_run()


def close_run(request: Message) -> None:
    with seeding(request):
        manager().finalize_run()


def begin(request: Message) -> Message:
    """Returns the data that the hooks have given to each segment, for its propagator."""
    global serials
    serials = itertools.count()
    held = manager()
    held.n_iter = request["Iteration"]
    held.segments = {s.seg_id: s for s in segments_of(request["Segments"])} if "Segments" in request else {}
    held.completed_segments = {n: s for n, s in held.segments.items() if s.status == s.SEG_STATUS_COMPLETE}
    held.incomplete_segments = {n: s for n, s in held.segments.items() if n not in held.completed_segments}
    held.current_iter_bstates = held.next_iter_bstates = [basis_of(state) for state in request.get("Basis", ())]
    held.target_states = [TargetState(t["Label"], points_of(t["Pcoord"]), t["ID"]) for t in request.get("Targets", ())]
    before = weights_of(held.segments)
    with seeding(request):
        held.prepare_iteration()
        held.pre_propagation()
    keep_weights(before)
    waiting = [segment for segment in held.incomplete_segments.values() if segment.data]
    return {segment.seg_id: send_outcome(segment, with_pcoord=False)["Aux"] for segment in waiting}


def weights_of(segments: dict[int, Any]) -> dict[int, float]:
    return {number: segment.weight for number, segment in segments.items()}


def keep_weights(before: dict[int, float]) -> None:
    if weights_of(manager().segments) != before:
        raise RefusedError(
            "a plugin has changed the weights of segments that west.h5 already holds",
            "change those of we_driver.next_iter_segments instead, in post_we or prepare_new_iteration",
        )


def arrive(request: Message) -> Message:
    """Takes the finished segments, and returns the target of each that is to be recycled."""
    held = manager()
    driver, segments = held.we_driver, segments_of(request["Segments"])
    for number in request.get("Stored", ()):
        load_stored(segments[number])
    held.segments = {segment.seg_id: segment for segment in segments}
    held.completed_segments, held.incomplete_segments = dict(held.segments), {}
    before = weights_of(held.segments)
    with seeding(request):
        entering(getattr(driver.bin_mapper, "func", driver.assign))
        driver.assign(segments)
        held.post_propagation()
        held.pre_we()
    keep_weights(before)
    sinks = driver.target_states.items()
    return {segment.seg_id: target.state_id for sink, target in sinks for segment in driver.final_binning[sink]}


def load_stored(segment: Any) -> None:
    """Gives a segment of an earlier command its auxiliary data."""
    data = westpa.rc.get_data_manager()
    group = data.get_iter_group(segment.n_iter)
    paths = {name: "auxdata/" + name for name in group.get("auxdata", ())}
    paths.update((name, options["h5path"]) for name, options in data.dataset_options.items() if name != "pcoord")
    segment.data.update((name, group[path][segment.seg_id]) for name, path in paths.items() if path in group)


def resample(request: Message) -> Message:
    held = manager()
    driver = held.we_driver
    restarts = {restart["Walker"]: initial_of(restart["Initial"]) for restart in request.get("Restarts", ())}
    by_condition = {r["Walker"]: r["Target"] for r in request.get("Restarts", ()) if r["ByCondition"]}
    bins = [0] * len(held.segments)
    for number, members in enumerate(driver.final_binning):
        for segment in members:
            bins[segment.seg_id] = number
    described = gowest_system.describe_bins(driver.bin_mapper, driver.bin_target_counts)
    walkers = {-state.state_id - 1: walker for walker, state in restarts.items()}
    driver._recycle_walkers = functools.partial(recycle, driver, restarts, by_condition, bins)
    with seeding(request):
        entering(driver._run_we)
        held.run_we()
        check_recycling(driver, restarts)
        plan = plan_of(driver, walkers)
        held.post_we()
        held.prepare_new_iteration()
    final = plan_of(driver, walkers)
    return dict(final, Bins=described, Before=bins, Reweighted=final != plan)


def recycle(driver: Any, restarts: dict[int, Any], by_condition: dict[int, int], bins: list[int]) -> None:
    """Has the driver recycle each walker to the state that gowest has drawn for it."""
    entries = [restart(driver, walker, restarts[walker], target) for walker, target in by_condition.items()]
    waiting = [segment.parent_id for sink in driver.target_states for segment in set(driver.next_iter_binning[sink])]
    driver.avail_initial_states = {restarts[n].state_id: restarts[n] for n in waiting if n in restarts}
    sinks = [driver.final_binning[sink] for sink in driver.target_states]
    twice = [(ended, segment) for ended in sinks for segment in ended if segment.seg_id in by_condition]
    for ended, segment in twice:  # it has been recycled, and the driver would count it again
        ended.remove(segment)
    type(driver)._recycle_walkers(driver)
    for ended, segment in twice:
        ended.add(segment)
    driver.new_weights = entries + driver.new_weights
    for number, members in enumerate(driver.next_iter_binning):
        for segment in members:
            bins[min(segment.wtg_parent_ids)] = number


def restart(driver: Any, walker: int, state: Any, target: int) -> Any:
    """Recycles a walker that met a condition of west.targets, of which the driver knows nothing."""
    parent = manager().segments[walker]
    members = driver.next_iter_binning[next(n for n, ended in enumerate(driver.final_binning) if parent in ended)]
    segment = next(member for member in members if member.parent_id == walker)
    members.remove(segment)
    segment.parent_id, segment.pcoord[0] = -state.state_id - 1, state.pcoord
    driver.next_iter_binning[driver.bin_mapper.assign(state.pcoord.reshape(1, -1))[0]].add(segment)
    driver.used_initial_states[state.state_id] = state
    parent.endpoint_type = Segment.SEG_ENDPOINT_RECYCLED
    ends = (parent.pcoord[0], parent.pcoord[-1], state.pcoord)
    return NewWeightEntry(NewWeightEntry.NW_SOURCE_RECYCLED, parent.weight, walker, *ends, target, state.state_id)


def check_recycling(driver: Any, restarts: dict[int, Any]) -> None:
    recycled = {entry.prev_seg_id: entry.initial_state_id for entry in driver.new_weights or ()}
    if recycled != {walker: state.state_id for walker, state in restarts.items()}:
        raise RefusedError(
            f"{type(driver).__name__} does not recycle just the walkers that are in a target, so the flux would be wrong",
            "call _recycle_walkers at the start of _run_we, and give any other sink as a condition in west.targets",
            type(driver)._run_we,
        )


def plan_of(driver: Any, walkers: dict[int, int]) -> Message:
    """Lists the new segments, given the walker that stands at each initial state."""
    each = [(number, segment) for number, members in enumerate(driver.next_iter_binning) for segment in members]
    weights = [float(segment.weight) for _, segment in each]
    if not all(0 < weight < float("inf") for weight in weights):
        cause = f"{type(driver).__name__} gives a walker a weight that is not a positive number"
        raise RefusedError(cause, "mend its splits and merges", type(driver)._run_we)
    return {
        "Weights": weights,
        "From": [walkers.get(segment.parent_id, int(segment.parent_id)) for _, segment in each],
        "Sources": [sorted({walkers.get(n, int(n)) for n in segment.wtg_parent_ids}) for _, segment in each],
        "After": [number for number, _ in each],
        "Carried": sorted({name for _, segment in each for name in segment.data}),
    }


def end(request: Message) -> None:
    with seeding(request):
        manager().finalize_iteration()
