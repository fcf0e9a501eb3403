"""The tree's nodes, and the walker's methods for them."""

import inspect

import pytest

from revca._code import nodes
from revca._code.c_walker import CWalker
from revca._code.languages.c import C
from revca._code.tree import Tree

KINDS = [kind for kind in vars(nodes).values() if inspect.isclass(kind) and Tree in kind.__bases__]


@pytest.mark.parametrize("kind", KINDS)
def test_the_walker_takes_each_node_with_its_fields(kind):
    walker = CWalker(C(None), None)
    parameters = inspect.signature((walker._values | walker._places)[kind]).parameters.values()
    if all(each.kind != each.VAR_POSITIONAL for each in parameters):
        assert len(parameters) == len(kind.__annotations__)
    for parameter, field in zip(parameters, kind.__annotations__.values(), strict=False):
        assert parameter.annotation in (field, field | None)


def test_a_node_is_frozen():
    with pytest.raises(AttributeError):
        nodes.Name(1, "x").name = "y"
