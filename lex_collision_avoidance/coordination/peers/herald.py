"""Decides when gossip is worth sending."""

import math

from ..messages import HEARTBEAT, PROGRESS_PAUSE
from .gossip import Gossip


class Herald:
    """Lets news out at once, progress after a short pause, and anything else as a heartbeat."""

    def __init__(self) -> None:
        self._news, self._progress, self._time = object(), object(), -math.inf

    def announces(self, gossip: Gossip, now: float) -> bool:
        stages = [(entry.premise, entry.start, entry.digest, entry.arrived) for entry in gossip.entries]
        news = (gossip.epoch, gossip.brief, gossip.switches, stages, gossip.tally)
        progress = [entry.status.commitment for entry in gossip.entries]
        pause = HEARTBEAT if progress == self._progress else PROGRESS_PAUSE
        if news == self._news and now - self._time < pause:
            return False
        self._news, self._progress, self._time = news, progress, now
        return True
