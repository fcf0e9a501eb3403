"""The quick parts of the atlas's tables are what its script prints today."""

from pathlib import Path

import atlas

PAGE = (Path(__file__).parents[3] / "docs" / "atlas.md").read_text("utf-8")


def test_the_injective_rules_and_the_landscapes():
    for table in (atlas.injective([(2, 4), (2, 5), (3, 3), (5, 2)]), atlas.landscapes(range(3, 9))):
        assert set(table.splitlines()) <= set(PAGE.splitlines())


def test_the_rules_of_size_5_on_odd_rings():
    """They are those of the size-5 table whose moduli are all even."""
    assert atlas.odd_rings(5).endswith(f"| {62 + 256 + 24 + 48 + 12} |  |")
