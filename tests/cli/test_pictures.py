"""Pictures and pages."""

import re
import sys
from html import unescape
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

import revca
from revca._cli.pictures import spacetime

MARKS = {
    "png": b"\x89PNG",
    "pdf": b"%PDF",
    "svg": b"<?xml",
    "dot": b"digraph",
    "html": b"<!DOCTYPE",
}


@pytest.fixture
def graphviz():
    """Its wheel needs system libraries that a bare machine may lack."""
    return pytest.importorskip("pygraphviz", exc_type=ImportError)


def texts(path):
    return ["".join(node.itertext()) for node in ElementTree.parse(path).iterfind(".//{*}text")]


@pytest.mark.parametrize("kind", MARKS)
@pytest.mark.parametrize("rule", [153, 110, 204, "x0", "table:012120201"])
def test_every_format(graphviz, run, tmp_path, kind, rule):
    assert run("explain", rule, "-o", tmp_path / f"out.{kind}").status == 0
    assert (tmp_path / f"out.{kind}").read_bytes().startswith(MARKS[kind])


def test_negative_vertices_are_red_and_labelled(graphviz, tmp_path):
    found = revca.explain("table:10100101", "null")
    for labels, shown in (("content", "01 11"), ("depth", "1")):
        revca.draw(found, tmp_path / "out.dot", labels=labels, graph="reversibility")
        drawn = graphviz.AGraph(tmp_path / "out.dot")
        (red,) = [node for node in drawn.nodes() if node.attr["color"] == "red"]
        assert len(drawn.nodes()) == 4
        assert red.attr["label"].removesuffix(">").endswith(f"<BR/>{shown}")


def test_graphml_holds_both_graphs(tmp_path):
    revca.draw(revca.explain(153), tmp_path / "out.graphml")
    nodes = [node for _, node in nx.read_graphml(tmp_path / "out.graphml").nodes(data=True)]
    assert sum(node["graph"] == "reversibility" for node in nodes) == 5
    assert sorted(node["length"] for node in nodes if "length" in node) == [1, 1, 2, 3, 3, 4]
    assert sum(node["color"] == "red" for node in nodes) == 4


def test_a_large_graph_is_condensed_and_says_so(graphviz, tmp_path):
    revca.draw(revca.explain(110), tmp_path / "out.svg")
    shown = " ".join(texts(tmp_path / "out.svg"))
    assert shown.count("condensed by component") == 2
    assert "75 vertices" in shown


def test_rule_text_stays_text(graphviz, tmp_path):
    text = r"x0 & \neg x1 \oplus x2'"
    found = revca.explain(f"/* <script>alert(1)</script> */ {text}")
    revca.draw(found, tmp_path / "out.svg")
    assert f"Rule {text}, periodic boundary" in texts(tmp_path / "out.svg")
    revca.draw(found, tmp_path / "out.html")
    page = (tmp_path / "out.html").read_text("utf-8")
    assert "<script" not in page
    assert text not in page
    assert text in unescape(page)


def test_the_page_is_whole_and_self_contained(graphviz, tmp_path):
    revca.draw(revca.explain(165, "null"), tmp_path / "out.html")
    page = (tmp_path / "out.html").read_text("utf-8")
    assert page.count("<svg") == 2
    assert all(part in page for part in ("(01)*", "A collision at n = 7", "1 + 2x1 + 2x2 + 4x3"))
    assert not re.search(r"(src|href)=|url\(|@import", page)


def test_the_page_of_a_wide_rule_draws_each_family(tmp_path):
    found = revca.explain("x ^ (~rotl(x,1) & rotl(x,30))")
    revca.draw(found, tmp_path / "out.html")
    page = (tmp_path / "out.html").read_text("utf-8")
    assert page.count('<div class="family') == len(found.collisions) > 0
    assert "&amp; rotl(x,30)" in page.replace(", ", ",")
    assert "<svg" not in page
    with pytest.raises(revca.LimitError, match="do not fit"):
        revca.draw(found, tmp_path / "out.svg")


def test_without_the_extra(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    (tmp_path / "out.svg").write_text("kept")
    outcome = run("explain", 45, "-o", tmp_path / "out.svg")
    assert outcome.status == 2
    assert "-m pip install pygraphviz" in outcome.err
    assert (tmp_path / "out.svg").read_text() == "kept"
    assert "The reversibility graph" in revca.explain(45)._repr_html_()
    assert "(10)*" in revca.sequence(45)._repr_html_()


@pytest.mark.parametrize("steps", [4, -4])
def test_time_runs_down_the_diagram(run, tmp_path, monkeypatch, steps):
    from matplotlib.figure import Figure

    drawn, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: (drawn.append(f), save(f, *a, **k)))
    assert run("step", 45, "0010011", "--steps", steps, "-o", tmp_path / "out.png").status == 0
    rows = np.asarray(drawn[0].axes[0].images[0].get_array())
    assert np.array_equal(revca.step(45, rows[:-1]), rows[1:])
    assert rows[0 if steps > 0 else -1].tolist() == [0, 0, 1, 0, 0, 1, 1]
    assert (tmp_path / "out.png").read_bytes().startswith(MARKS["png"])


def test_a_title_with_dollars_is_not_taken_for_mathematics():
    svg = spacetime.diagram(np.eye(2), 2, False, r"$x_0 \lnot {$", "svg")
    assert rb"$x_0 \lnot {$" in svg
