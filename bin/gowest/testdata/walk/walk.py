"""A biased walk on 0, 1, 2, … that reflects at 0, with a piece of Python for each place where WESTPA takes one."""

import os
import signal
import time
from pathlib import Path

import numpy as np
import westpa
from westpa.core.binning import FuncBinMapper, RectilinearBinMapper, VoronoiBinMapper
from westpa.core.propagators import WESTPropagator
from westpa.core.sim_manager import WESimManager
from westpa.core.systems import WESTSystem
from westpa.core.we_driver import WEDriver

TOP, STEPS = 7, 4
generator = np.random.default_rng()


class Walk(WESTPropagator):
    def get_pcoord(self, state):
        state.pcoord = [0]

    def gen_istate(self, basis_state, initial_state):
        initial_state.pcoord = np.zeros(1)
        initial_state.istate_status = initial_state.ISTATE_STATUS_PREPARED

    def propagate(self, segments):
        up = self.rc.config.get(["west", "walk", "up"], 0.3)
        for segment in segments:
            x = segment.pcoord[0, 0]
            for draw in (np.random.random(), generator.random(), *np.random.default_rng().random(STEPS - 2)):
                x = x if x == TOP else max(x + (1 if draw < up else -1), 0)
            segment.pcoord[1] = x
            segment.data["moved"] = np.array([x - segment.pcoord[0, 0]])
            segment.status = segment.SEG_STATUS_COMPLETE
        return segments


class Faulty(Walk):
    """Goes wrong in iteration 2, in the way that the file named fault says."""

    def propagate(self, segments):
        fault = Path("fault").read_text() if os.path.exists("fault") and segments[0].n_iter == 2 else ""
        if fault == "once":
            os.remove("fault")
        if fault in ("raise", "once"):
            raise ValueError("no good")  # line raise
        if fault == "crash":
            os.kill(os.getpid(), signal.SIGSEGV)  # line crash
        if fault == "hang":
            time.sleep(600)  # line hang
        if fault == "shape":
            segments[0].pcoord, segments[0].status = np.zeros(5), segments[0].SEG_STATUS_COMPLETE
            return segments
        return super().propagate(segments)


class Logged(Walk):
    """Tells which process ran each segment."""

    def propagate(self, segments):
        with open("started", "a") as log:
            log.write("".join(f"{os.getpid()} {s.n_iter} {s.seg_id}\n" for s in segments))
        time.sleep(0.002)
        return super().propagate(segments)


class Plain(WESTSystem):
    def initialize(self):
        self.bin_mapper = self.bins()
        self.bin_target_counts = [self.rc.config["west", "walk", "walkers"]] * self.bin_mapper.nbins

    def bins(self):
        return RectilinearBinMapper([[*range(TOP + 1), np.inf]])


def by_count(coords, mask, output):
    output[mask] = coords[mask, 0]


class Functional(Plain):
    def bins(self):
        return FuncBinMapper(by_count, TOP + 1)


def distance(point, centres):
    return np.abs(centres[:, 0] - point[0])


class Cells(Plain):
    def bins(self):
        return VoronoiBinMapper(distance, np.arange(TOP + 1, dtype=np.float32).reshape(-1, 1))


def groups(coords, count, splitting):
    return [min(int(x), count - 1) for x in coords[:, 0]]


def by_grandparent(driver, number):
    """Reads west.h5, as WESTPA's tutorial on grouping by history does."""
    members = driver.next_iter_binning[number]
    if min(segment.n_iter for segment in members) == 1:
        return [set(members)]
    parents = westpa.rc.get_data_manager().get_seg_index(next(iter(members)).n_iter - 1)["parent_id"]
    found = {}
    for segment in members:
        found.setdefault(parents[min(segment.wtg_parent_ids)] % 2, set()).add(segment)
    return found.values()


class Evener(WEDriver):
    """Splits the heaviest and merges the lightest, as MABL's driver does by a score."""

    def _run_we(self):
        self._recycle_walkers()
        for members, count in zip(self.next_iter_binning, self.bin_target_counts):
            while members and len(members) < count + 2:
                heaviest = max(members, key=lambda segment: segment.weight)
                members.remove(heaviest)
                members.update(self._split_walker(heaviest, 2, members))
            while len(members) > count:
                lightest = sorted(members, key=lambda segment: segment.weight)[:2]
                members.difference_update(lightest)
                members.add(self._merge_walkers(lightest, None, members)[0])


class Leaky(WEDriver):
    """Loses a walker that is too light to show in the total weight."""

    def _run_we(self):
        super()._run_we()
        lightest = min((members for members in self.next_iter_binning if members), key=lambda members: members.weight)
        if next(iter(lightest)).n_iter == 3:
            next(iter(lightest)).weight *= 1 - 1e-6


class Counter:
    """A plugin that only needs hooks."""

    def __init__(self, manager, config):
        self.manager = manager
        manager.register_callback(manager.pre_propagation, self.give)
        manager.register_callback(manager.post_propagation, self.count)
        manager.register_callback(manager.finalize_run, self.finish)

    def give(self):
        westpa.rc.pstatus("giving")
        for segment in self.manager.incomplete_segments.values():
            segment.data["given"] = np.array([segment.seg_id])

    def count(self):
        given = self.manager.data_manager.get_iter_group(self.manager.n_iter)["auxdata/given"][:, 0]
        assert list(given) == list(range(len(given))), "the propagator must hand back what it was given"
        stored = self.manager.data_manager.get_iter_group(self.manager.n_iter)["auxdata/moved"][:, 0]
        held = [self.manager.segments[number].data["moved"][0] for number in range(len(stored))]
        with open("hooks", "a") as log:
            print(self.manager.n_iter, list(stored) == held, file=log)

    def finish(self):
        with open("hooks", "a") as log:
            print("done", file=log)


class Scribbler:
    def __init__(self, manager, config):
        manager.register_callback(manager.pre_we, self.scribble)

    def scribble(self):
        westpa.rc.get_data_manager().we_h5file["mine"] = [1]  # line scribble


class Usurper(WESimManager):
    def propagate(self):  # line usurp
        pass


def load_pcoord(name, path, state, single_point):
    values = [float(word) for word in Path(path).read_text().split(",")]
    state.pcoord = np.array(values, np.float32).reshape(-1 if single_point else (-1, 1))


def load_moved(name, path, segment, single_point):
    segment.data[name] = segment.pcoord[1] - segment.pcoord[0]
