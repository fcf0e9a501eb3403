"""Imports point one way between the top folders, and never run in a circle."""

import ast
import subprocess
import sys
from pathlib import Path

import networkx as nx

import revca

SOURCE = Path(revca.__file__).parents[1]

# Each may import only those before it.
FOLDERS = [
    "_runtime",
    "_core",
    "_notation",
    "_words",
    "_code",
    "_rule",
    "_proofs",
    "_questions",
    "_census",
    "_batch",
    "_cli",
    "_api",
    "__main__",
]


def name_of(path):
    return ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")


def import_graph(sources):
    """An edge for each import between these modules, even one in a function or for types only."""
    graph = nx.DiGraph()
    for module, text in sources.items():
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                targets = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                members = [f"{node.module}.{alias.name}" for alias in node.names]
                targets = [name if name in sources else node.module for name in members]
            else:
                continue
            graph.add_edges_from((module, target) for target in targets if target in sources)
    return graph


def package_graph():
    """The package itself is left out: it holds only the version, and loads `_api` on first use."""
    sources = {name_of(path): path.read_text("utf-8") for path in SOURCE.glob("revca/**/*.py")}
    del sources["revca"]
    return import_graph(sources)


def circles(graph):
    return [sorted(each) for each in nx.strongly_connected_components(graph) if len(each) > 1]


def level(module):
    return FOLDERS.index(module.split(".")[1])


def test_imports_point_down_the_folders():
    graph = package_graph()
    assert {level(module) for module in graph} == set(range(len(FOLDERS)))
    assert [(module, used) for module, used in graph.edges if level(used) > level(module)] == []


def test_no_imports_run_in_a_circle():
    assert circles(package_graph()) == []


def test_each_kind_of_import_is_seen():
    sources = {
        "p.a": "def late():\n    from p import b",
        "p.b": "if TYPE_CHECKING:\n    from p.c import Name",
        "p.c": "import p.a",
    }
    assert circles(import_graph(sources)) == [["p.a", "p.b", "p.c"]]


def test_a_small_table_loads_neither_words_nor_other_methods():
    script = """if True:
        import atexit, sys
        from revca._cli.main import main
        atexit.register(lambda: print(*sys.modules))
        main(["sequence", "45"])
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    loaded = done.stdout.split()
    assert "revca._core.pairgraph.engine" in loaded
    unwanted = ("revca._words", "revca._code.source", "revca._core.symbolic", "numba", "flint")
    assert [name for name in loaded if name.startswith(unwanted)] == []
