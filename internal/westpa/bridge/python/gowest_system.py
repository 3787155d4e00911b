"""Describes the folder's system, and applies its bins."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import westpa
from gowest_faults import entering
from gowest_wire import Message, encode, points_of
from westpa.core import binning, extloader
from westpa.core.systems import WESTSystem


@functools.lru_cache(maxsize=None)
def first_mapper() -> Any:
    """Returns the bins as they were before any plugin changed them."""
    return westpa.rc.get_system_driver().bin_mapper


def describe(propagator: str) -> Message:
    if propagator:  # one that is made here could take a GPU from the slots
        extloader.get_object(propagator)
    elif westpa.rc.config["west", "propagation", "propagator"].lower() != "ssa":
        westpa.rc.get_propagator()  # imports the loaders
    system, mapper = westpa.rc.get_system_driver(), first_mapper()
    kinds = {type(part) for part in parts(mapper)}
    native = {binning.RectilinearBinMapper, binning.RecursiveBinMapper}
    if westpa.rc.detect_mab_mapper():  # else WESTPA's plain driver hides the weights from MAB
        native.add(binning.MABBinMapper)
    members = ("prepare_run", "finalize_run", "bin_mapper", "bin_target_counts")
    return {
        "Dims": int(system.pcoord_ndim),
        "Points": int(system.pcoord_len),
        "Dtype": np.dtype(system.pcoord_dtype).name,
        "Bins": describe_bins(mapper, system.bin_target_counts),
        "Labels": [str(label) for label in getattr(mapper, "labels", None) or ()],
        "Native": kinds <= native,
        "Moves": any(issubclass(kind, (binning.MABBinMapper, binning.BinlessMapper)) for kind in kinds),
        "Constant": all(getattr(type(system), name, None) is getattr(WESTSystem, name, None) for name in members),
    }


def parts(mapper: Any) -> list[Any]:
    if not isinstance(mapper, binning.RecursiveBinMapper):
        return [mapper]
    children = [mapper.base_mapper, *mapper._recursion_targets.values()]
    return [mapper, *(part for child in children for part in parts(child))]


def describe_bins(mapper: Any, counts: Any) -> Message:
    try:
        pickled = mapper.pickle_and_hash()[0]
    except Exception:  # noqa: BLE001, such as a lambda; WESTPA stores no mapper then
        pickled = b""
    return {"Count": int(mapper.nbins), "Targets": [int(count) for count in counts], "Pickle": encode(pickled)}


def assign(request: Message) -> Message:
    mapper = first_mapper()
    entering(getattr(mapper, "func", mapper.assign))
    return [int(number) for number in mapper.assign(points_of(request))]
