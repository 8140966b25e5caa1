"""PyNN's rules of wiring, made to do what they document, with its draws wherever they are right."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyNN import connectors, errors
from pyNN.random import RandomDistribution

from truespike._arrays import Indices, group_by

_NONE = -1
_NO_PARTNER = "a cell has no partner but itself, and allow_self_connections is False"


class _Map(connectors.MapConnector):
    """PyNN takes a column of 0 and 1 for indices, and fails on a column of one cell."""

    def _connect_with_map(
        self, projection: Any, connection_map: Any, distance_map: Any = None
    ) -> None:
        def columns(mask: Any = None) -> Iterator[NDArray[np.bool_]]:
            for column in map(np.asarray, connection_map.by_column(mask)):
                if column.dtype != bool and not np.isin(column, [0, 1]).all():
                    raise errors.ConnectionError("a connection matrix may hold only 0 and 1")
                yield np.broadcast_to(column.astype(bool), projection.pre.size)

        self._standard_connect(projection, columns, distance_map)


class AllToAllConnector(_Map, connectors.AllToAllConnector):
    __doc__ = connectors.AllToAllConnector.__doc__


class ArrayConnector(_Map, connectors.ArrayConnector):
    __doc__ = connectors.ArrayConnector.__doc__


class DisplacementDependentProbabilityConnector(
    _Map, connectors.DisplacementDependentProbabilityConnector
):
    __doc__ = connectors.DisplacementDependentProbabilityConnector.__doc__


class DistanceDependentProbabilityConnector(_Map, connectors.DistanceDependentProbabilityConnector):
    __doc__ = connectors.DistanceDependentProbabilityConnector.__doc__


class FixedProbabilityConnector(_Map, connectors.FixedProbabilityConnector):
    __doc__ = connectors.FixedProbabilityConnector.__doc__


class IndexBasedProbabilityConnector(_Map, connectors.IndexBasedProbabilityConnector):
    __doc__ = connectors.IndexBasedProbabilityConnector.__doc__


class OneToOneConnector(_Map, connectors.OneToOneConnector):
    __doc__ = connectors.OneToOneConnector.__doc__


class _FixedNumber(connectors.FixedNumberConnector):
    def _count(self) -> int:
        return _whole(self.n.next() if isinstance(self.n, RandomDistribution) else self.n)

    def _uniform(self, count: int, size: int) -> Indices:
        return self.rng.next(count, "uniform_int", {"low": 0, "high": size}).astype(np.int64)

    def _forbidden(self, cells: Any, others: Any) -> list[int]:
        """For each of `cells`, the index among `others` that it must avoid, or _NONE."""
        if self.allow_self_connections is True:
            return [_NONE] * cells.size
        index_of = {int(cell): index for index, cell in enumerate(others.all_cells)}
        forbidden = [index_of.get(int(cell), _NONE) for cell in cells.all_cells]
        if self.allow_self_connections == "NoMutual" and max(forbidden) != _NONE:
            raise NotImplementedError(f"{type(self).__name__} does not implement 'NoMutual'")
        return forbidden

    def _partners(self, count: int, size: int, forbidden: int, same_ends: bool) -> Indices:
        """Draws `count` indices below `size`."""
        if count == 0:
            return np.empty(0, dtype=np.int64)
        if size == 1 and forbidden != _NONE:
            raise errors.ConnectionError(_NO_PARTNER)
        if self.with_replacement:
            partners = self._uniform(count, size)
            while (again := np.flatnonzero(partners == forbidden)).size:
                partners[again] = self._uniform(again.size, size)
            return partners
        everyone = np.arange(size)
        allowed = everyone[everyone != forbidden]
        rounds, rest = divmod(count, allowed.size)
        if rest == 0:
            return np.tile(allowed, rounds)
        # The choice of what to shuffle is PyNN's.
        shuffled = self.rng.permutation(allowed if same_ends else everyone)
        return np.append(np.tile(allowed, rounds), shuffled[shuffled != forbidden][:rest])

    def _connect_pairs(self, projection: Any, sources: Indices, targets: Indices) -> None:
        columns = [sources[places] for places in group_by(targets, projection.post.size)]
        self._standard_connect(projection, lambda mask=None: columns)


class FixedNumberPreConnector(_FixedNumber, connectors.FixedNumberPreConnector):
    __doc__ = connectors.FixedNumberPreConnector.__doc__

    def connect(self, projection: Any) -> None:
        pre, post = projection.pre, projection.post
        same_ends = pre == post

        def columns(mask: Any = None) -> Iterator[Indices]:
            counts = self._get_num_pre(post.size)
            for count, forbidden in zip(counts, self._forbidden(post, pre), strict=True):
                yield self._partners(_whole(count), pre.size, forbidden, same_ends)

        self._standard_connect(projection, columns)


class FixedNumberPostConnector(_FixedNumber, connectors.FixedNumberPostConnector):
    __doc__ = connectors.FixedNumberPostConnector.__doc__

    def connect(self, projection: Any) -> None:
        pre, post = projection.pre, projection.post
        same_ends = pre == post
        rows = [
            self._partners(self._count(), post.size, forbidden, same_ends)
            for forbidden in self._forbidden(pre, post)
        ]
        sources = np.repeat(np.arange(pre.size), [row.size for row in rows])
        self._connect_pairs(projection, sources, np.concatenate(rows))


class FixedTotalNumberConnector(_FixedNumber, connectors.FixedTotalNumberConnector):
    """Makes `n` connections between pairs of cells that are chosen at random.

    Without replacement, no pair is connected again until all pairs are.
    """

    def connect(self, projection: Any) -> None:
        count = self._count()
        # PyNN shares out the connections between processes with this draw, even if there is one.
        self.rng.next(1, "binomial", {"n": count, "p": 1.0})
        rows, columns = projection.shape
        forbidden = self._forbidden(projection.pre, projection.post)
        possible = rows * columns - sum(index != _NONE for index in forbidden)
        if count and not possible:
            raise errors.ConnectionError(_NO_PARTNER)
        pairs: list[int] = []  # Each is source * columns + target.
        if count and count >= possible and not self.with_replacement:
            every = np.flatnonzero(np.arange(columns) != np.array(forbidden)[:, None])
            pairs = every.tolist() * (count // possible)
        taken: set[int] = set()
        while len(pairs) < count:
            source, target = int(self._uniform(1, rows)[0]), int(self._uniform(1, columns)[0])
            pair = source * columns + target
            if target != forbidden[source] and pair not in taken:
                pairs.append(pair)
                if not self.with_replacement:
                    taken.add(pair)
        self._connect_pairs(projection, *np.divmod(np.array(pairs, dtype=np.int64), columns))


def _whole(count: float) -> int:
    if count < 0 or not float(count).is_integer():
        raise errors.ConnectionError(f"{count} is not a number of connections")
    return int(count)
