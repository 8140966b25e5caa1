"""Current sources. Each is a step function of time, which the engine gets as changes of bias."""

import math
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyNN import errors
from pyNN.parameters import ParameterSpace, Sequence
from pyNN.standardmodels import StandardCurrentSource, electrodes

from truespike._arrays import Floats
from truespike.pynn import simulator
from truespike.pynn._models import untranslated
from truespike.pynn._protocols import Steps
from truespike.pynn._time import grid, multiples


class CurrentSource(StandardCurrentSource):
    def __init__(self, **parameters: Any) -> None:
        self._values: dict[str, Any] = {}
        self._kept: list[Steps] | None = None
        self.cells: list[int] = []
        self.revision = 0
        self._number = len(simulator.state.current_sources)
        super().__init__(**parameters)
        self.parameter_space.shape = (1,)
        self.set_native_parameters(self.parameter_space)
        simulator.state.current_sources.append(self)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._values[name] if name in self._values else super().__getattr__(name)

    def set_native_parameters(self, parameters: ParameterSpace) -> None:
        values = dict(self._values)
        for name, lazy in parameters.items():
            value = lazy.evaluate(simplify=True)
            value = value.item() if isinstance(value, np.ndarray) else value
            is_list = isinstance(value, Sequence)
            values[name] = np.array(value.value, dtype=float) if is_list else float(value)
            if np.isnan(values[name]).any():
                raise errors.InvalidParameterValueError(f"{name} is not a number")
        self._check(values)
        self._values = values
        self.revision += 1

    def get_native_parameters(self) -> ParameterSpace:
        return ParameterSpace(self._values, self.get_schema(), (1,))

    def inject_into(self, cells: Iterable[Any]) -> None:
        cells = list(cells)
        if not all(cell.celltype.injectable for cell in cells):
            raise TypeError("Can't inject current into a spike source.")
        self.cells.extend(map(int, cells))
        self.revision += 1

    def record(self) -> None:
        self._kept = self._kept or []

    def step_ms(self) -> float:
        return math.inf

    def channels(self) -> list[list[int]]:
        return [self.cells]

    def steps(self, start_ms: float, stop_ms: float, channel: int = 0) -> Steps:
        times, amplitudes = self._steps_around(start_ms, stop_ms, channel)
        first, last = np.searchsorted(times, [start_ms, stop_ms], side="right")
        before = amplitudes[first - 1] if first else 0.0
        return np.append(start_ms, times[first:last]), np.append(before, amplitudes[first:last])

    def keep(self, start_ms: float, stop_ms: float) -> None:
        if self._kept is not None:
            self._kept.append(self.steps(start_ms, stop_ms))

    def rewind(self) -> None:
        if self._kept is not None:
            self._kept = []

    def _get_data(self) -> Steps:
        if not self._kept:
            raise errors.NothingToWriteError("call record() on the source, and then run")
        times, amplitudes = map(np.concatenate, zip(*self._kept, strict=True))
        state = simulator.state
        samples = grid(0, state.dt, multiples(state.dt, times[0], state.t))
        return samples.copy(), amplitudes[np.searchsorted(times[1:], samples, side="right")]

    def _check(self, values: dict[str, Any]) -> None:
        if not 0 < values.get("dt", 1) < math.inf:
            raise errors.InvalidParameterValueError("dt must be positive and finite")

    def _steps_around(self, start_ms: float, stop_ms: float, channel: int) -> Steps:
        """Steps that are right within [start_ms, stop_ms]. Before the first the current is 0."""
        raise NotImplementedError


@untranslated
class DCSource(CurrentSource, electrodes.DCSource):
    __doc__ = electrodes.DCSource.__doc__

    def _steps_around(self, start_ms: float, stop_ms: float, channel: int) -> Steps:
        return np.array([self.start, max(self.start, self.stop)]), np.array([self.amplitude, 0])


@untranslated
class StepCurrentSource(CurrentSource, electrodes.StepCurrentSource):
    __doc__ = electrodes.StepCurrentSource.__doc__

    def _check(self, values: dict[str, Any]) -> None:
        if (values["times"] < 0).any() or (np.diff(values["times"]) <= 0).any():
            raise errors.InvalidParameterValueError("times must rise, and must not be negative")

    def _steps_around(self, start_ms: float, stop_ms: float, channel: int) -> Steps:
        # Checked only now, since a script may set the two lists one after the other.
        if self.times.size != self.amplitudes.size:
            raise errors.InvalidParameterValueError("times and amplitudes differ in length")
        return self.times, self.amplitudes


class _Staircase(CurrentSource):
    """Takes a new value at start + k step, until stop."""

    def _amplitudes(self, counts: range, channel: int) -> Floats:
        raise NotImplementedError

    def _steps_around(self, start_ms: float, stop_ms: float, channel: int) -> Steps:
        if start_ms >= self.stop or stop_ms < self.start:
            return np.empty(0), np.empty(0)
        step = self.step_ms()
        first = max(math.floor((start_ms - self.start) / step) - 1, 0)
        counts = range(first, math.floor((min(stop_ms, self.stop) - self.start) / step) + 2)
        times = grid(self.start, step, counts)
        on = times < self.stop
        return np.append(times[on], self.stop), np.append(self._amplitudes(counts, channel)[on], 0)


@untranslated
class ACSource(_Staircase, electrodes.ACSource):
    __doc__ = electrodes.ACSource.__doc__

    def step_ms(self) -> float:
        return simulator.state.dt

    def _amplitudes(self, counts: range, channel: int) -> Floats:
        cycles = np.arange(counts.start, counts.stop) * self.step_ms() / 1000 * self.frequency
        return self.offset + self.amplitude * np.sin(2 * np.pi * cycles + np.radians(self.phase))


@untranslated
class NoisyCurrentSource(_Staircase, electrodes.NoisyCurrentSource):
    __doc__ = f"""{electrodes.NoisyCurrentSource.__doc__}
    With `independent=True` each cell gets noise of its own, and with `False` all get the same.
    """

    # Each page of values has its own stream, so the noise does not depend on how a run is cut.
    _PAGE = 1024

    def __init__(self, *, independent: bool | None = None, **parameters: Any) -> None:
        self._independent = independent
        super().__init__(**parameters)

    def inject_into(self, cells: Iterable[Any]) -> None:
        super().inject_into(cells)
        if self._independent is None and len(set(self.cells)) > 1:
            warnings.warn(
                "all cells of this NoisyCurrentSource get the same noise, unlike in NEST. Make it "
                "with independent=True for noise of their own, or independent=False to keep this",
                stacklevel=3,
            )
            self._independent = False

    def step_ms(self) -> float:
        return self.dt

    def channels(self) -> list[list[int]]:
        return [[cell] for cell in self.cells] if self._independent else [self.cells]

    def _amplitudes(self, counts: range, channel: int) -> Floats:
        state = simulator.state
        key = [state.seed, state.segment_counter, 0, self._number]
        suffix = [channel] if channel else []
        pages = [
            np.random.default_rng([*key, page, *suffix]).standard_normal(self._PAGE)
            for page in range(counts.start // self._PAGE, counts.stop // self._PAGE + 1)
        ]
        noise = np.concatenate(pages)[counts.start % self._PAGE :][: len(counts)]
        return self.mean + self.stdev * noise
