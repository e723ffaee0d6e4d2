"""A function applied to many items on several processor cores.

Threads would gain little: numpy is fastest on arrays that fit the cache, and at that size they spend their time
waiting for each other's turn at the interpreter. Processes that start afresh would first have to import numpy.
"""

import gc
import mmap
import os
import pickle
import socket
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from itertools import cycle
from typing import Generic, NoReturn, TypeVar

from calculations.formats.reading.limits import MIB

Item = TypeVar("Item")
Result = TypeVar("Result")

_FORKS = 2
"""The process that feeds the forks cannot keep more than these busy."""
_PLACES = 3
"""So many items wait for each fork, which then need not wait for the next."""
_LARGEST_MESSAGE = 256 * MIB
"""The size of a place in shared memory. Only the part that is used takes up memory."""


def in_turn(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[tuple[Item, Result]]:
    """Apply the function in this process, and give each item with its result."""
    return ((item, function(item)) for item in items)


def in_forks(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[tuple[Item, Result]]:
    """As `in_turn`, but copies of this process share the work. Whatever `function` changes, it changes in its copy.

    What a copy fails at is done again here. So it is this process that raises an error, and no work is lost with
    a copy that is killed.
    """
    with ExitStack() as stack:
        forks: list[_Fork[Item, Result]] = []
        with suppress(OSError):  # The system allows no more processes, or no more memory.
            for _ in range(_FORKS if can_fork() else 0):
                forks.append(stack.enter_context(closing(_Fork(function))))
        if not forks:
            yield from in_turn(function, items)
            return
        busy: deque[_Fork[Item, Result]] = deque()
        for item, fork in zip(items, cycle(forks)):
            done = [busy.popleft().receive()] if len(busy) == _PLACES * len(forks) else []
            fork.send(item)
            busy.append(fork)
            yield from done
        yield from (fork.receive() for fork in busy)


def can_fork() -> bool:
    """Whether forking is safe and useful: on Linux, with several cores, and no other thread that might hold a lock."""
    return sys.platform == "linux" and threading.active_count() == 1 and len(os.sched_getaffinity(0)) > 1


class _Fork(Generic[Item, Result]):
    """A copy of this process. Items and results lie in shared memory, and a byte through a socket hands each over."""

    def __init__(self, function: Callable[[Item], Result]) -> None:
        self._function = function
        self._places = [mmap.mmap(-1, _LARGEST_MESSAGE) for _ in range(_PLACES)]
        self._next_place = cycle(self._places).__next__
        self._sent: deque[tuple[Item, mmap.mmap]] = deque()
        self._socket, theirs = socket.socketpair()
        with theirs:
            self._process = os.fork()
            if not self._process:
                self._socket = theirs
                self._serve()

    def send(self, item: Item) -> None:
        self._sent.append((item, place := self._next_place()))
        with suppress(ConnectionError):
            self._hand_over(item, place)

    def receive(self) -> tuple[Item, Result]:
        item, place = self._sent.popleft()
        with suppress(ConnectionError):
            if self._socket.recv(1):
                return item, pickle.loads(place)
        return item, self._function(item)

    def close(self) -> None:
        self._socket.close()
        for place in self._places:
            place.close()
        with suppress(ChildProcessError):
            os.waitpid(self._process, 0)

    def _hand_over(self, value: object, place: mmap.mmap) -> None:
        place.seek(0)
        pickle.dump(value, place, protocol=5)
        self._socket.send(b".")

    def _serve(self) -> NoReturn:
        """Work on items until the socket closes.

        It also closes when the parent dies, since no fork holds another's socket.
        """
        try:
            gc.freeze()  # The first process's garbage is for it to finalise.
            os.closerange(0, self._socket.fileno())
            os.closerange(self._socket.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
            while self._socket.recv(1):
                place = self._next_place()
                self._hand_over(self._function(pickle.loads(place)), place)
        finally:
            os._exit(0)
