"""The paper's reversibility graph, kept only to count the walks to its negative vertices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from revca._core.counts.images import Images
from revca._core.model.arrays import Array
from revca._runtime.errors import LimitError
from revca._runtime.limits import Trial, exceeded, limit, require_memory
from revca._runtime.progress import report, reported

_BLOCK_BYTES = 1 << 20
_BYTES_PER_VERTEX = 200


class Graph(NamedTuple):
    """Each row spells one walk from vertex 0, which ends at a negative vertex if it is no image."""

    successors: Array
    """[vertex, output]"""
    is_negative: Array
    depth: float = np.inf
    """Walks of up to this length lie in the part that was built."""
    refusal: LimitError | None = None
    """Why the rest was not."""

    def walks(self, count: int) -> list[int]:
        """The numbers of walks to a negative vertex, of the lengths 1 to `count`."""
        outputs, found = self.successors.shape[1], []
        ways = self.is_negative.astype(np.int64)
        for length in reported("Counting walks", range(1, int(min(count, self.depth)) + 1)):
            if ways.dtype != object and outputs**length >= 1 << 63:
                ways = ways.astype(object)
            ways = ways[self.successors].sum(axis=1)
            found.append(int(ways[0]))
        return found

    def merged(self) -> "Graph":
        """The graph in which vertices are one if they have equally many edges into each class."""
        if self.refusal:
            raise self.refusal
        classes, count = self.is_negative.astype(np.int64), 0
        while True:
            report("Merging vertices")
            for column in np.sort(classes[self.successors], axis=1).T:
                pairs = classes * len(classes) + column
                _, members, classes = np.unique(pairs, return_index=True, return_inverse=True)
            if len(members) == count:
                break
            if (count := len(members)) > limit("max_recurrence"):
                raise exceeded("max_recurrence", "the graph has too many vertices that differ")
        # Each class stands where its first member did, so the root is still vertex 0.
        members.sort()
        number = np.argsort(classes[members])
        return Graph(number[classes[self.successors[members]]], self.is_negative[members])


def graph_of(images: Images, outputs: int) -> Graph:
    """The subset construction, a level at a time, for as many levels as the limits allow."""
    phases = len(images.edges)
    numbers = {(0, images.first.tobytes()): 0}
    level, depth = [images.first.tobytes()], 0
    successors, is_negative = list[int](), [not (images.first & images.last).any()]
    with Trial() as trial:
        while level:
            following = []
            for block in _children(images, depth % phases, level, outputs):
                meets = np.asarray((block & images.last).any(axis=(1, 2))).tolist()
                for child, is_image in zip(map(bytes, block), meets, strict=True):
                    number = numbers.setdefault(((depth + 1) % phases, child), len(numbers))
                    successors.append(number)
                    if number == len(is_negative):
                        is_negative.append(not is_image)
                        following.append(child)
                _require_room(len(numbers), images.first.size, outputs)
            level, depth = following, depth + 1
    # No walk that is counted leaves a vertex whose edges are missing.
    successors += [0] * (len(numbers) * outputs - len(successors))
    table = np.array(successors).reshape(-1, outputs)
    return Graph(table, np.array(is_negative), depth if level else np.inf, trial.refusal)


def _children(images: Images, phase: int, level: list[bytes], outputs: int) -> Iterator[Array]:
    """Where each output leads each of these sets, as blocks of [child, state, byte]."""
    states, width = images.first.shape
    source, output, target = images.edges[phase].T
    places = output * states + target
    order = np.argsort(places)
    reached, starts = np.unique(places[order], return_index=True)
    each = (len(source) + outputs * states) * width
    require_memory(2 * each, "the reversibility graph")
    count = max(_BLOCK_BYTES // each, 1)
    for start in range(0, len(level), count):
        joined = b"".join(level[start : start + count])
        sets = np.frombuffer(joined, np.uint8).reshape(-1, states, width)
        children = np.zeros((len(sets), outputs * states, width), np.uint8)
        children[:, reached] = np.bitwise_or.reduceat(sets[:, source[order]], starts, axis=1)
        yield children.reshape(-1, states, width)


def _require_room(vertices: int, set_bytes: int, outputs: int) -> None:
    # The limit is there to bound time, so a vertex counts once for each KiB in its children.
    most = limit("max_vertices") // (1 + outputs * (set_bytes + _BYTES_PER_VERTEX) // 1024)
    report("Building the reversibility graph", vertices, most, at_most=True)
    require_memory(vertices * (set_bytes + _BYTES_PER_VERTEX * outputs), "the reversibility graph")
    if vertices > most:
        raise exceeded("max_vertices", f"the reversibility graph has over {most:,} vertices")
