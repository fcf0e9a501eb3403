"""The engines, each of which offers a method for some questions, and the planner that runs them."""

from revca._engines.bits import Groups, Sampling, Triangular
from revca._engines.branches import ByBranches
from revca._engines.columns import ByColumns
from revca._engines.components import ByComponents
from revca._engines.construction import Construction
from revca._engines.enumeration import Enumeration, ShortRings
from revca._engines.feedback import ByShortRegister
from revca._engines.formulas import Formulas
from revca._engines.independent import Independent
from revca._engines.lanes import ByLanes
from revca._engines.linear import Linear
from revca._engines.matrix import Matrix
from revca._engines.modular import Modular
from revca._engines.pair_graph import PairGraph
from revca._engines.parts import ByParts
from revca._engines.planner import Planner
from revca._engines.pumping import Pumping
from revca._engines.sat import Sat
from revca._engines.strands import ByStrands
from revca._engines.symbolic import Paired, Symbolic
from revca._engines.trajectory import CycleFinding
from revca._engines.two_graphs import TwoGraphs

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
