"""Turns WESTPA's simulation manager into a holder of hooks, since gowest drives the run and writes it."""

from __future__ import annotations

from typing import Any

import westpa
from gowest_faults import RefusedError
from westpa.core import extloader
from westpa.core.binning.binless_manager import BinlessSimManager
from westpa.core.binning.mab_manager import MABSimManager
from westpa.core.sim_manager import WESimManager

STOCK = (WESimManager, MABSimManager, BinlessSimManager)
# A manager that replaces one of these takes over a step that gowest never hands out.
TAKEN = ("run", "propagate", "initialize_simulation", "get_istate_futures", "check_propagation", "get_bstate_pcoords")


def prepare_iteration(manager: Any) -> None:
    manager.we_driver.new_iteration(target_states=manager.target_states)
    manager.invoke_callbacks(manager.prepare_iteration)


def run_we(manager: Any) -> None:
    manager.we_driver.construct_next()


def prepare_new_iteration(manager: Any) -> None:
    manager.invoke_callbacks(manager.prepare_new_iteration)


def finalize_iteration(manager: Any) -> None:
    manager.invoke_callbacks(manager.finalize_iteration)


def make() -> Any:
    name = westpa.rc.config.get(["west", "drivers", "sim_manager"], "default")
    if name.lower() != "default":
        check(name, extloader.get_object(name))
    for kind in STOCK:
        for step in (prepare_iteration, run_we, prepare_new_iteration, finalize_iteration):
            setattr(kind, step.__name__, step)
    WESimManager.propagator = property(lambda _: westpa.rc.get_propagator(), lambda *_: None)
    return westpa.rc.get_sim_manager()


def check(name: str, kind: Any) -> None:
    for step in TAKEN:
        method = getattr(kind, step, None)
        if all(method is not getattr(stock, step) for stock in STOCK):
            raise RefusedError(
                f"the simulation manager {name} has its own {step}, and so runs and writes west.h5 by itself",
                "derive it from WESimManager and replace only hooks such as post_we, or run this folder under WESTPA",
                method,
            )
