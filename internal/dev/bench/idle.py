"""A WESTPA propagator that does nothing, so that only the manager is timed."""

from typing import Any

from westpa.core.propagators import WESTPropagator


class Idle(WESTPropagator):  # type: ignore[misc]
    def get_pcoord(self, state: Any) -> None:
        state.pcoord = [float(state.auxref)]

    def propagate(self, segments: list[Any]) -> list[Any]:
        for segment in segments:
            segment.pcoord[1:] = segment.pcoord[0]
            segment.status = segment.SEG_STATUS_COMPLETE
        return segments
