"""Seeds the random generators that the folder's code can be seen to use."""

from __future__ import annotations

import contextlib
import random
import sys
from typing import Any, Iterator

import numpy as np


@contextlib.contextmanager
def seeded(words: list[int], *owners: Any) -> Iterator[None]:
    """Seeds the global generators, those that the owners or their modules hold, and any made meanwhile."""
    source = random.Random(sum(word << 32 * place for place, word in enumerate(words)))
    random.seed(source.getrandbits(128))
    np.random.seed(words)
    for generator in generators(owners):
        if isinstance(generator, np.random.Generator):
            bits = generator.bit_generator
            bits.state = type(bits)(source.getrandbits(128)).state
        elif isinstance(generator, np.random.RandomState):
            generator.seed([source.getrandbits(32) for _ in words])
        else:
            generator.seed(source.getrandbits(128))
    entropy: Any = sys.modules["numpy.random.bit_generator"]  # where a generator without a seed gets one
    plain = getattr(entropy, "randbits", None)
    entropy.randbits = source.getrandbits
    try:
        yield
    finally:
        entropy.randbits = plain


def generators(owners: Any) -> Iterator[Any]:
    for owner in owners:
        module = sys.modules.get(getattr(owner, "__module__", ""))
        for holder in (module, type(owner), owner):
            for value in getattr(holder, "__dict__", {}).values():
                if type(value) in (np.random.Generator, np.random.RandomState, random.Random):
                    yield value
