"""The spikes of the sources that the engine does not have, and gets by injection."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from pyNN.errors import InvalidParameterValueError

from truespike._arrays import Floats, Indices


class Trains(Protocol):
    def take(self, until_ms: float) -> tuple[Floats, Indices]:
        """The times and sources of the spikes before `until_ms` that are not yet taken."""


def just_before(now_ms: float) -> float:
    """A script that adds up the lengths of its runs may take the present to be this early."""
    return now_ms * (1 - 1e-12)


class Listed:
    def __init__(self, trains: Sequence[Floats], now_ms: float) -> None:
        trains = [np.atleast_1d(train) for train in trains]
        times = np.concatenate(trains, dtype=float)
        sources = np.repeat(np.arange(len(trains)), [train.size for train in trains])
        falls = (np.diff(times) < 0) & (np.diff(sources) == 0)
        if falls.any() or not (times >= 0).all():
            raise InvalidParameterValueError("spike_times must be in order, and not negative")
        order = np.argsort(times, kind="stable")
        self._times, self._sources = times[order], sources[order]
        self.take(just_before(now_ms))

    def take(self, until_ms: float) -> tuple[Floats, Indices]:
        count = [int(np.searchsorted(self._times, until_ms))]
        times, self._times = np.split(self._times, count)
        sources, self._sources = np.split(self._sources, count)
        return times, sources


class Intervals(NamedTuple):
    """For each source, a dead time plus a gamma variate."""

    dead_ms: Floats
    shape: Floats
    scale_ms: Floats


class Renewal:
    """Stationary renewal processes."""

    # Drawing in fixed spans makes the spikes independent of how a run is cut.
    _SPAN_MS = 100.0

    def __init__(
        self, intervals: Intervals, start: Floats, duration: Floats, now_ms: float, key: list[int]
    ) -> None:
        dead, shape, scale = self._intervals = intervals
        if not ((dead >= 0) & (shape > 0) & (scale >= 0) & (dead + shape * scale >= 1e-6)).all():
            raise InvalidParameterValueError(
                "a source needs alpha > 0, tau_refrac >= 0, and a rate from 0 up to the lower of "
                "1e9 Hz and 1 / tau_refrac"
            )
        self._rng = np.random.default_rng(key)
        # The interval around a given instant is drawn with a bias for its length. That raises the
        # shape by 1, with the probability of the gamma variate's share in the mean.
        in_dead_time = self._rng.random(dead.size) * (dead + shape * scale) < dead
        around = dead + scale * self._rng.standard_gamma(shape + ~in_dead_time)
        self._next = np.maximum(start, now_ms) + around * self._rng.random(dead.size)
        self._stop = start + duration
        self._drawn_until_ms = now_ms
        self._times: Floats = np.empty(0)
        self._sources: Indices = np.empty(0, dtype=np.int64)

    def take(self, until_ms: float) -> tuple[Floats, Indices]:
        dead, shape, scale = self._intervals
        times, sources = [self._times], [self._sources]
        while self._drawn_until_ms < until_ms:
            self._drawn_until_ms += self._SPAN_MS
            limit = np.minimum(self._stop, self._drawn_until_ms)
            due = np.flatnonzero(self._next < limit)
            while due.size:
                times.append(self._next[due])
                sources.append(due)
                self._next[due] += dead[due] + scale[due] * self._rng.standard_gamma(shape[due])
                due = due[self._next[due] < limit[due]]
        all_times, all_sources = np.concatenate(times), np.concatenate(sources)
        taken = all_times < until_ms
        self._times, self._sources = all_times[~taken], all_sources[~taken]
        return all_times[taken], all_sources[taken]
