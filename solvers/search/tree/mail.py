"""How the threads of a pass hand each child to the one that keeps its front."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import by_length
from solvers.model.interface import Ints


class Outbox(NamedTuple):
    thread: int  # the sender
    letters: Any  # [receiver, place]: children
    counts: Ints  # for each receiver


@by_length
def is_sent_away(outboxes: int) -> Callable[..., bool]:
    """(outboxes, child): whether another thread gets it. A single thread has no outbox.

    The high bits of the hash choose the thread, as the low ones choose the bucket.
    """

    def send(outboxes: tuple[Outbox], child: Any) -> bool:
        sender, letters, counts = outboxes[0]
        receiver = np.int64(child["hash"] >> np.uint64(32)) * len(letters) >> 32
        if receiver == sender:
            return False
        letters[receiver, counts[receiver]] = child
        counts[receiver] += 1
        return True

    return send if outboxes else lambda outboxes, child: False
