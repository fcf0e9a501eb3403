"""The engines, each of which offers a method for some questions, and the planner that runs them."""

from revca._core.cycles.engine import CycleFinding
from revca._core.linear.engine import Linear
from revca._core.one_n.enumeration_engine import Enumeration, ShortRings
from revca._core.one_n.matrix_engine import Matrix
from revca._core.one_n.sat_engine import Sat
from revca._core.pairgraph.engine import PairGraph
from revca._core.planner import Planner
from revca._core.pumping.engine import Pumping
from revca._core.reductions.columns import ByColumns
from revca._core.reductions.components import ByComponents
from revca._core.reductions.construction import Construction
from revca._core.reductions.parts import ByParts
from revca._core.reductions.short_register import ByShortRegister
from revca._core.reductions.strands import ByStrands
from revca._core.symbolic.engine import Paired, Symbolic
from revca._core.twographs.engine import TwoGraphs
from revca._words.engines.bits import Groups, Sampling, Triangular
from revca._words.engines.branches import ByBranches
from revca._words.engines.by_lanes import ByLanes
from revca._words.engines.by_words import Modular
from revca._words.engines.formulas import Formulas
from revca._words.engines.independent import Independent

# Those that often answer at once come first, so that the rest need not be asked.
PLANNER = Planner(
    (
        Construction,
        ByParts,
        ByStrands,
        ByComponents,
        Linear,
        PairGraph,
        ByLanes,
        Modular,
        ByColumns,
        ByShortRegister,
        Matrix,
        Formulas,
        Triangular,
        Groups,
        ByBranches,
        Independent,
        ShortRings,
        Enumeration,
        Symbolic,
        Paired,
        Sat,
        Pumping,
        Sampling,
        CycleFinding,
        TwoGraphs,
    )
)
