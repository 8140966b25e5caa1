"""Sums the currents that are injected into a group of cells."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from truespike._arrays import Floats, Indices
from truespike.pynn._protocols import CurrentSource

Biases = Iterator[tuple[float, Floats]]  # Rising times in ms, and each cell's current in nA.

# These bound the memory for amplitudes that are computed ahead.
_MOST_AMPLITUDES = 1 << 21
_LONGEST_SPAN_MS = 1000.0
# A run looks at the first change after its end, which should not cost another span.
_MARGIN_MS = 1.0


class Injection(NamedTuple):
    source: CurrentSource
    channel: int
    places: Indices


def biases(
    offsets: Floats, injections: Sequence[Injection], start_ms: float, expected_ms: float
) -> Biases:
    """The currents at `start_ms` and at every later step, without end.

    They are computed for `expected_ms` at first, and then for ever longer spans, so that neither
    many short runs nor a change after each of them waste much work.
    """
    if not injections:
        yield start_ms, offsets
        return
    steps_per_ms = sum(1 / each.source.step_ms() for each in injections)
    longest_ms = _MOST_AMPLITUDES / max(steps_per_ms, _MOST_AMPLITUDES / _LONGEST_SPAN_MS)
    span_ms = expected_ms + _MARGIN_MS
    while True:
        span_ms = min(span_ms, longest_ms)
        yield from _within(offsets, injections, start_ms, start_ms + span_ms)
        start_ms += span_ms
        span_ms *= 2


def _within(
    offsets: Floats, injections: Sequence[Injection], start_ms: float, stop_ms: float
) -> Biases:
    steps = [each.source.steps(start_ms, stop_ms, each.channel) for each in injections]
    distinct = {times.tobytes(): times for times, _ in steps}
    edges = np.unique(np.concatenate(list(distinct.values())))
    edges = edges[edges < stop_ms]
    width = max(_MOST_AMPLITUDES // max(len(steps), offsets.size), 1)
    for first in range(0, edges.size, width):
        block = edges[first : first + width]
        table = np.empty((len(steps), block.size))
        for row, (times, amplitudes) in zip(table, steps, strict=True):
            if np.array_equal(times[first : first + block.size], block):
                row[:] = amplitudes[first : first + block.size]
            else:
                row[:] = amplitudes[times.searchsorted(block, side="right") - 1]
        totals = np.repeat(offsets[:, None], block.size, axis=1)
        for row, each in zip(table, injections, strict=True):
            if each.places.size == 1:
                totals[each.places[0]] += row
            else:  # A source may have been injected into a cell more than once.
                places, counts = np.unique(each.places, return_counts=True)
                totals[places] += counts[:, None] * row
        yield from zip(block.tolist(), np.ascontiguousarray(totals.T), strict=True)
