"""Network descriptions, from files and from Python data."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from truespike import _core
from truespike._arrays import Floats, doubles

Path = str | os.PathLike[str]
_Lists = list[tuple[list[int | str], Floats]]

# From this length on, an array goes to the library as it is, and not as text.
_LONG_LIST = 1000


class Network:
    """A validated `truespike.v1.Network` message.

    `source` is a file, another network, or a dictionary laid out as the JSON form, in which a list
    may be a NumPy array. `changes` maps paths to values as `--set` does, as in
    `{"seed": 2, "populations.*.lif.tau_m_ms": 10}`.
    """

    def __init__(self, source: NetworkLike, changes: Mapping[str, Any] | None = None) -> None:
        self._description: _core.Description
        if isinstance(source, Network):
            self._description = _core.Description(source._description)
        elif isinstance(source, Mapping):
            lists: _Lists = []
            text = json.dumps(_plain(source, [], lists))
            self._description = _core.Description.from_data(text, lists)
        else:
            self._description = _core.Description.read(os.fsencode(source))
        for path, value in (changes or {}).items():
            text = os.fspath(value) if isinstance(value, str | os.PathLike) else _text_format(value)
            self._description.set(path, text)
        self._description.validate()


NetworkLike = Network | Path | Mapping[str, Any]


def description_of(network: NetworkLike) -> _core.Description:
    return (network if isinstance(network, Network) else Network(network))._description


def _plain(value: Any, path: list[int | str], lists: _Lists) -> Any:
    """What JSON can hold of `value`. Long arrays move to `lists`."""
    if isinstance(value, Mapping):
        return {key: _plain(item, [*path, key], lists) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.ndim > 0 and value.dtype.kind in "iuf":
        numbers = doubles(value)
        if numbers.size >= _LONG_LIST:
            lists.append((path, numbers))
            return []
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item, [*path, index], lists) for index, item in enumerate(value)]
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)  # Protobuf wants these in quotes.
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _text_format(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return "{ " + " ".join(f"{key}: {_text_format(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(map(_text_format, value)) + "]"
    if isinstance(value, float):
        return str(value)
    return json.dumps(value, ensure_ascii=False, default=os.fspath)
