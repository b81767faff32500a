"""Links that lose, delay, repeat and reorder messages."""

import heapq
from collections.abc import Callable, Iterator
from itertools import count
from random import Random
from typing import Generic, TypeVar

from .conditions import Links

Message = TypeVar("Message")


class Network(Generic[Message]):
    """Carries messages to or from robots, as `links()` allows. Those in `cut_off` get none through."""

    def __init__(self, links: Callable[[], Links], random: Random, cut_off: set[str]) -> None:
        self._links, self._random, self.cut_off = links, random, cut_off
        self._in_flight: list[tuple[float, int, str, Message]] = []
        self._order = count()

    def send(self, robot: str, message: Message, now: float) -> None:
        links, random = self._links(), self._random
        for _ in range(1 + (random.random() < links.duplicates)):
            if robot not in self.cut_off and random.random() >= links.loss:
                due = now + random.uniform(0.0, links.delay)
                heapq.heappush(self._in_flight, (due, next(self._order), robot, message))

    def deliver(self, now: float) -> Iterator[tuple[str, Message]]:
        while self._in_flight and self._in_flight[0][0] <= now:
            _, _, robot, message = heapq.heappop(self._in_flight)
            if robot not in self.cut_off:
                yield robot, message
