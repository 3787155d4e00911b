"""Overdamped diffusion in a double well, as a WESTPA propagator that costs little beside its manager."""

from typing import Any

import numpy as np
from westpa.core.binning import FuncBinMapper, RectilinearBinMapper
from westpa.core.propagators import WESTPropagator
from westpa.core.systems import WESTSystem

POINTS, STEP, EDGES = 21, 0.002, np.linspace(-1.5, 1.5, 49)


class Diffusion(WESTPropagator):  # type: ignore[misc]
    def get_pcoord(self, state: Any) -> None:
        state.pcoord = [-1.0]

    def gen_istate(self, basis_state: Any, initial_state: Any) -> None:
        initial_state.pcoord = np.array([-1.0])
        initial_state.istate_status = initial_state.ISTATE_STATUS_PREPARED

    def propagate(self, segments: list[Any]) -> list[Any]:
        path = np.array([segment.pcoord for segment in segments])
        for point in range(1, POINTS):
            x = path[:, point - 1]
            path[:, point] = x - 12 * STEP * x * (x * x - 1) + np.random.normal(0, np.sqrt(2 * STEP), x.shape)
        for segment, own in zip(segments, path, strict=True):
            segment.pcoord[:] = own
            segment.data["displacement"] = own - own[0]
            segment.status = segment.SEG_STATUS_COMPLETE
        return segments


class Grid(WESTSystem):  # type: ignore[misc]
    def initialize(self) -> None:
        self.pcoord_len = POINTS
        self.bin_mapper = self.bins()
        self.bin_target_counts = [20] * self.bin_mapper.nbins

    def bins(self) -> Any:
        return RectilinearBinMapper([[-np.inf, *EDGES, np.inf]])


def assign(coords: Any, mask: Any, output: Any) -> None:
    output[mask] = np.searchsorted(EDGES, coords[mask, 0], side="right")


class Function(Grid):
    def bins(self) -> Any:
        return FuncBinMapper(assign, len(EDGES) + 1)
