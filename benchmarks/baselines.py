"""Other ways to answer for a binary rule, written to be fast."""

from functools import cache
from itertools import count

import numpy as np
from pysat.solvers import Solver

import revca
from revca._rule.rule import reading_of

SAT_SIZES = 64
ENUMERATED_SIZES = 24


def two_graphs_sequence(rule, boundary):
    """The paper's method; None if its graph passes a million vertices."""
    try:
        with revca.limits(max_vertices=1_000_000):
            return revca.sequence(rule, boundary, method="two-graphs")
    except revca.LimitError:
        return None


def sat_terms(rule, boundary, sizes=SAT_SIZES, diagram=None):
    """Ask CaDiCaL for a collision at each n, with the rule as a reduced decision diagram."""
    diagram = diagram or _decision_diagram(rule.table)
    return "".join(
        "0" if _collides(rule, diagram, boundary, n) else "1" for n in range(1, sizes + 1)
    )


def sat_chi_terms(size, sizes=SAT_SIZES):
    """The same for generalised chi on a ring, with one gate for each cell's product."""
    return "".join("0" if _chi_collides(size, n) else "1" for n in range(1, sizes + 1))


def chi_diagram(size):
    """The decision diagram of generalised chi, which is too wide for a table."""
    last = size - 1
    nodes = [(last, 0, 1), (last, 1, 0)]
    for cell in range(last - 1, 0, -1):
        nodes += [(cell, len(nodes), 0), (cell, len(nodes) + 1, 1)]
    return [*nodes, (0, len(nodes), len(nodes) + 1)]


def sparse_diagram(rule):
    """The decision diagram of a wide rule that reads few cells."""
    local = reading_of(rule).local
    return [(local.places[cell], *ends) for cell, *ends in _decision_diagram(local.compact.table)]


def numpy_sbox(table):
    """Differential uniformity and linearity, a row of each table at a time."""
    x, uniformity, linearity = np.arange(len(table)), 0, 0
    for mask in x[1:]:
        uniformity = max(uniformity, np.bincount(table[x ^ mask] ^ table).max())
    for masks in np.array_split(x[1:], max(len(x) // 64, 1)):
        signs = 1 - 2 * (np.bitwise_count(masks[:, None] & table) & 1).astype(np.int32)
        for level in range(len(x).bit_length() - 1):
            pairs = signs.reshape(len(masks), -1, 2, 1 << level)
            low, high = pairs[:, :, 0].copy(), pairs[:, :, 1]
            pairs[:, :, 0] += high
            pairs[:, :, 1] = low - high
        linearity = max(linearity, np.abs(signs).max())
    return uniformity, linearity


def enumerated_terms(rule, boundary, sizes=ENUMERATED_SIZES):
    """Step all 2**n configurations at once, packed into integers."""
    terms = ""
    for n in range(1, sizes + 1):
        rows, images = np.arange(2**n, dtype=np.uint32), np.zeros(2**n, np.uint32)
        words = np.zeros(2**n, np.uint32)
        for place in range(-rule.left, n + rule.right):
            words <<= 1
            if boundary == "periodic" or 0 <= place < n:
                words |= rows >> (place % n) & 1
            if place >= rule.right:
                words &= len(rule.table) - 1
                images <<= 1
                images |= rule.table[words]
        seen = np.zeros(2**n, np.bool_)
        seen[images] = True
        terms += "1" if seen.all() else "0"
    return terms


def _decision_diagram(table):
    """Nodes (cell, low, high), children first and the root last; 0 and 1 are the constants."""
    nodes, size = [None, None], len(table).bit_length() - 1

    @cache
    def node(outputs):
        half = len(outputs) // 2
        if not half:
            return outputs[0]
        low, high = node(outputs[:half]), node(outputs[half:])
        if low != high:
            nodes.append((size - half.bit_length(), low, high))
        return low if low == high else len(nodes) - 1

    node(table.tobytes())
    return nodes[2:]


def _collides(rule, diagram, boundary, n):
    fresh = count(1)
    true = next(fresh)
    one, other, outputs = ([next(fresh) for _ in range(n)] for _ in range(3))
    clauses = [[true]]
    for row in (one, other):
        for site in range(n):
            values = [-true, true]
            for index, (cell, low, high) in enumerate(diagram, 1):
                place = site - rule.left + cell
                x = row[place % n] if boundary == "periodic" or 0 <= place < n else -true
                a, b = values[low], values[high]
                value = outputs[site] if index == len(diagram) else next(fresh)
                clauses += [[x, -a, value], [x, a, -value], [-x, -b, value], [-x, b, -value]]
                values.append(value)
    if boundary == "periodic":
        # Rotating a collision gives another, so the rows may as well differ in cell 0.
        clauses += [[-one[0]], [other[0]]]
    else:
        differs = [next(fresh) for _ in range(n)]
        clauses.append(differs)
        for flag, a, b in zip(differs, one, other, strict=True):
            clauses += [[-flag, -a], [-flag, b]]
    with Solver("cadical153", bootstrap_with=clauses) as solver:
        return solver.solve()


def _chi_collides(size, n):
    fresh = count(1)
    one, other, outputs = ([next(fresh) for _ in range(n)] for _ in range(3))
    clauses = [[-one[0]], [other[0]]]
    for row in (one, other):
        for site, (x, y) in enumerate(zip(row, outputs, strict=True)):
            factors = {-row[(site + k) % n] for k in range(1, size - 1)}
            factors.add(row[(site + size - 1) % n])
            product = next(fresh)
            clauses += [[-product, factor] for factor in factors]
            clauses.append([product, *(-factor for factor in factors)])
            clauses += [[-x, -product, -y], [x, product, -y], [x, -product, y], [-x, product, y]]
    with Solver("cadical153", bootstrap_with=clauses) as solver:
        return solver.solve()
