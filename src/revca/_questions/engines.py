"""All the engines, and the planner that asks them."""

from collections.abc import Iterator
from functools import cache
from pkgutil import resolve_name
from typing import Any

from revca._core.planner import Engine, Planner

# Those that often answer at once come first, so that the rest need be neither asked nor imported.
_ENGINES = (
    "revca._core.reductions.construction:Construction",
    "revca._core.reductions.strands:ByStrands",
    "revca._core.reductions.components:ByComponents",
    "revca._core.linear.engine:Linear",
    "revca._core.reductions.digits:ByDigits",
    "revca._core.pairgraph.engine:PairGraph",
    "revca._core.reductions.parts:ByParts",
    "revca._words.engines.inverses:Updates",
    "revca._words.engines.inverses:PartsInReverse",
    "revca._words.engines.by_lanes:ByLanes",
    "revca._words.engines.modular:Modular",
    "revca._core.reductions.columns:ByColumns",
    "revca._core.reductions.short_register:ByShortRegister",
    "revca._core.one_n.matrix_engine:Matrix",
    "revca._words.engines.inverses:LinearCode",
    "revca._words.engines.formulas:Formulas",
    "revca._words.engines.bits:Triangular",
    "revca._words.engines.bits:Groups",
    "revca._words.engines.branches:ByBranches",
    "revca._words.engines.independent:Independent",
    "revca._core.one_n.enumeration_engine:ShortRings",
    "revca._core.one_n.enumeration_engine:Enumeration",
    "revca._core.symbolic.engine:Symbolic",
    "revca._core.symbolic.engine:Paired",
    "revca._core.one_n.sat_engine:Sat",
    "revca._core.one_n.sat_engine:OneSided",
    "revca._core.pumping.engine:Pumping",
    "revca._core.differences.engine:Injective",
    "revca._core.differences.engine:Differences",
    "revca._words.engines.bits:Sampling",
    "revca._core.cycles.engine:CycleFinding",
    "revca._core.twographs.engine:TwoGraphs",
)
_imported = cache(resolve_name)


class _AllEngines:
    def __iter__(self) -> Iterator[type[Engine[Any]]]:
        return map(_imported, _ENGINES)


PLANNER = Planner(_AllEngines())
