"""The connectors that take a list or a file of connections."""

import os
import warnings
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
from pyNN import connectors, errors
from pyNN.parameters import LazyArray, ParameterSpace

from truespike._arrays import Floats, Indices, group_by


class FromListConnector(connectors.FromListConnector):
    __doc__ = connectors.FromListConnector.__doc__
    column_names: Sequence[str]

    def connect(self, projection: Any) -> None:
        synapse = projection.synapse_type
        for name in self.column_names:
            if not synapse.has_parameter(name):
                raise ValueError(f"{name} is not a valid parameter for {type(synapse).__name__}")
        if self.conn_list.size == 0:
            return
        rows = np.asarray(self.conn_list, dtype=float)
        sources = _indices("source", rows[:, 0], projection.pre.size)
        targets = _indices("target", rows[:, 1], projection.post.size)
        values = {name: rows[:, column] for column, name in enumerate(self.column_names, 2)}
        for name, lazy in synapse.parameter_space.items():
            if name not in values:
                values[name] = _evaluate(name, deepcopy(lazy), projection, sources, targets)
        for target, places in enumerate(group_by(targets, projection.post.size)):
            if places.size:
                chosen = {name: each[places] for name, each in values.items()}
                projection._convergent_connect(
                    sources[places], target, self.location_selector, **chosen
                )


class FromFileConnector(connectors.FromFileConnector, FromListConnector):
    __doc__ = connectors.FromFileConnector.__doc__

    def __init__(self, file: Any, *args: Any, **kwargs: Any) -> None:
        name_or_file = os.fspath(file) if isinstance(file, os.PathLike) else file
        super().__init__(name_or_file, *args, **kwargs)

    def connect(self, projection: Any) -> None:
        file = self.file
        if self.distributed:
            file = type(file)(f"{file.name}.0", mode=file.mode)
        header = file.get_metadata().get("columns")
        self.conn_list = np.atleast_2d(file.read())
        file.get_metadata()  # Rewinds the file for the next projection.
        found = self.conn_list.shape[1] - 2
        if header is None:
            header = ["weight", "delay"] if found else []
        self.column_names = [name for name in header if name not in ("i", "j")]
        if self.conn_list.size and found != len(self.column_names):
            problem = f"{file.name} has {found + 2} columns for {['i', 'j', *self.column_names]}"
            if found < len(self.column_names):
                raise errors.ConnectionError(problem)
            warnings.warn(f"{problem}, so the rest are ignored", stacklevel=3)
        FromListConnector.connect(self, projection)


def _indices(end: str, column: Floats, size: int) -> Indices:
    wrong = ~((column >= 0) & (column < size) & (column == np.floor(column)))
    if wrong.any():
        raise errors.ConnectionError(
            f"{end} index out of range: {column[wrong][0]:g} is not one of 0 to {size - 1}"
        )
    return column.astype(np.int64)


def _evaluate(
    name: str, lazy: LazyArray, projection: Any, sources: Indices, targets: Indices
) -> Floats:
    """A parameter of the synapse type, for each row of the list."""
    if lazy.shape is not None and len(lazy.shape) == 1:
        if lazy.shape[0] not in (1, sources.size):
            raise errors.InvalidDimensionsError(
                f"{name} has {lazy.shape[0]} values for a list of {sources.size} connections"
            )
        return np.full(sources.size, lazy.evaluate(), dtype=float)
    lazy.shape = projection.shape
    space = projection._handle_distance_expressions(ParameterSpace({name: lazy}))
    return projection.evaluate(space[name], sources, targets)
