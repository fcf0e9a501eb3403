"""Census folders: storing, damage and resuming."""

import json
import shutil
from pathlib import Path

import pyarrow.parquet
import pytest
from census_runs import (
    CENSUS,
    SIZE_5_INFINITE,
    assert_resumes,
    shards,
    started,
    stored_counts,
    wait_until,
)

import revca
from revca._census import build, gate
from revca._census.search import necklace_search
from revca._census.search.job import Job

DATA = Path(__file__).parents[1] / "data"

VERSION_1 = DATA / "census-version-1"

DRAWS = {"sample": 40, "seed": 5, "listing": "rules"}

STOPPED = {
    "census-version-1": {"size": 4},
    "census-version-1-more/injective": {"states": 4, "size": 2, "only": "injective"},
    "census-version-1-more/sample": {"states": 3, "size": 2, **DRAWS},
    "census-version-2/necklaces": {"size": 5, "reversible_at": 9},
    "census-version-2/landscapes": {"size": 5, "family": "landscape", "listing": "conjugacy"},
    "census-version-2/degree": {"size": 4, "degree": 2, "exact_size": True},
    "census-version-2/sample": {"size": 5, "degree": 3, **DRAWS},
    "census-version-3/polynomials": {"states": 5, "size": 2, "degree": 3, "reversible_at": 1},
    "census-version-3/sample": {"states": 3, "size": 3, "degree": 2, **DRAWS},
    "census-version-4/family": {"states": 3, "family": "number-conserving", "listing": "rules"},
    "census-version-4/sample": {"size": 6, "family": "number-conserving", **DRAWS},
}


def test_killed_and_resumed(run, tmp_path):
    with started(*CENSUS, "-o", tmp_path, "--workers", "1") as process:
        wait_until(lambda: len(shards(tmp_path)) >= 3)
        busy = run(*CENSUS[3:], "-o", tmp_path)
        process.kill()
    assert busy.status == 2
    assert "in use" in busy.err
    finished = {path: path.stat().st_mtime_ns for path in shards(tmp_path)}
    manifest = json.loads((tmp_path / "_manifest.json").read_text())
    assert not manifest["complete"]
    assert len(finished) < manifest["shards"]

    assert (
        run(*CENSUS[3:], "-o", tmp_path).json["counts"]
        == SIZE_5_INFINITE
        == stored_counts(tmp_path)
    )
    assert all(path.stat().st_mtime_ns == before for path, before in finished.items())
    assert json.loads((tmp_path / "_manifest.json").read_text())["counts"] == SIZE_5_INFINITE


@pytest.mark.parametrize("name", ["run-03:15", "file:c", "~/c", "a[1]*?", "50%25 é"])
def test_any_folder_name_resumes(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    revca.census(2, 2, folder=name)
    folder = tmp_path / name.replace("~", "home")
    finished = {path: path.stat().st_ino for path in shards(folder)}
    assert revca.census(2, 2, folder=name).total == 16
    assert {path: path.stat().st_ino for path in shards(folder)} == finished != {}
    assert not Path("~").exists()


def test_a_shard_that_cannot_be_read_is_not_taken_for_damaged(tmp_path):
    revca.census(2, 2, folder=tmp_path)
    first = shards(tmp_path)[0]
    first.unlink()
    first.mkdir()
    with pytest.raises(revca.InputError, match=r"cannot read .*shard-00000"):
        revca.census(2, 2, folder=tmp_path)


def test_each_shard_names_the_revca_that_computed_it(tmp_path, monkeypatch):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    first = build.this_build()
    revca.census(2, 4, folder=tmp_path)
    shards(tmp_path)[-1].unlink()
    monkeypatch.setattr(revca, "__version__", "9.9")
    revca.census(2, 4, folder=tmp_path)
    manifest = json.loads((tmp_path / "_manifest.json").read_text())
    assert manifest["builds"] == {"unknown": 4, first: 11, build.this_build(): 1}
    assert manifest["version"] == 1
    notes = pyarrow.parquet.read_schema(shards(tmp_path)[-1]).metadata
    assert notes[b"revca.build"].startswith(b"9.9+")


def test_damaged_shards_are_redone(tmp_path):
    whole = revca.census(2, 4, folder=tmp_path)
    cut, missing, misplaced, edited, source, *_ = shards(tmp_path)
    cut.write_bytes(cut.read_bytes()[:100])
    missing.unlink()
    shutil.copy(source, misplaced)
    table = pyarrow.parquet.read_table(edited)
    pyarrow.parquet.write_table(table.slice(1), edited)
    (tmp_path / ".shard-00000.parquet.1.partial").write_bytes(b"PAR1")
    assert revca.census(2, 4, folder=tmp_path) == whole
    assert stored_counts(tmp_path) == whole.counts
    assert not list(tmp_path.glob(".*.partial"))


def test_a_folder_that_is_not_this_census_is_left_alone(tmp_path):
    def refused(message, size=3):
        before = {path: path.read_bytes() for path in tmp_path.glob("[!.]*")}
        with pytest.raises(revca.InputError, match=message):
            revca.census(2, size, folder=tmp_path)
        assert before == {path: path.read_bytes() for path in tmp_path.glob("[!.]*")}

    (tmp_path / "thesis.tex").write_text("mine")
    refused("other files")
    (tmp_path / "thesis.tex").unlink()
    whole, manifest = revca.census(2, 3, folder=tmp_path), tmp_path / "_manifest.json"
    refused("another census.*size 3, not 4", size=4)
    manifest.write_text(manifest.read_text().replace('"version": 1', '"version": 5'))
    refused("later revca")
    manifest.write_text("{")
    refused("damaged")
    manifest.unlink()
    refused("another census", size=4)
    assert revca.census(2, 3, folder=tmp_path) == whole


def test_a_listing_goes_to_the_folder(tmp_path):
    assert revca.census(2, 3, only="injective", listing="rules", folder=tmp_path).rules is None
    listed = pyarrow.parquet.read_table(tmp_path)["rule"].to_pylist()
    assert sorted(map(int, listed)) == [15, 51, 85, 170, 204, 240]


@pytest.mark.parametrize("manifest", ["kept", "lost"])
@pytest.mark.parametrize("name", STOPPED)
def test_a_stopped_folder_of_each_format_resumes(name, manifest, tmp_path):
    """Never regenerate these: they stand for users' folders."""
    shutil.copytree(DATA / name, tmp_path, dirs_exist_ok=True)
    version = json.loads((tmp_path / "_manifest.json").read_text())["version"]
    if manifest == "lost":
        (tmp_path / "_manifest.json").unlink()
    assert_resumes(tmp_path, **STOPPED[name])
    assert json.loads((tmp_path / "_manifest.json").read_text())["version"] == version


def test_a_folder_begun_with_a_slower_search_meets_the_gate(tmp_path, monkeypatch):
    shutil.copytree(DATA / "census-version-1-more" / "injective", tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(gate, "_LONGEST_SECONDS", 0.1)
    assert revca.census(4, 2, only="injective").total == 5904
    with pytest.raises(revca.LimitError, match="slower search"):
        revca.census(4, 2, only="injective", folder=tmp_path)


@pytest.mark.parametrize(
    ("arguments", "version"),
    [
        ({"listing": "classes"}, 1),
        ({"listing": "conjugacy"}, 2),
        ({"exact_size": True}, 2),
        ({"degree": 1}, 2),
        ({"degree": 1, "states": 3}, 3),
        ({"family": "number-conserving"}, 4),
    ],
    ids=str,
)
def test_a_folder_has_the_lowest_version_that_describes_it(arguments, version, tmp_path):
    revca.census(size=2, **arguments, folder=tmp_path)
    assert json.loads((tmp_path / "_manifest.json").read_text())["version"] == version


def test_a_family_is_part_of_what_a_folder_holds(tmp_path):
    revca.census(degree=0, folder=tmp_path)
    with pytest.raises(revca.InputError, match="degree 0, not None"):
        revca.census(folder=tmp_path)
    manifest = tmp_path / "_manifest.json"
    manifest.write_text(manifest.read_text().replace('"split": 1', '"split": 2'))
    with pytest.raises(revca.InputError, match="damaged"):
        revca.census(degree=0, folder=tmp_path)


def test_shards_filled_in_another_order_are_not_taken(tmp_path, monkeypatch):
    shutil.copytree(DATA / "census-version-2" / "necklaces", tmp_path, dirs_exist_ok=True)
    (tmp_path / "_manifest.json").unlink()
    tree = necklace_search.tree_of(Job(2, 5, 2, reversible_at=(9,)))
    monkeypatch.setattr(necklace_search, "tree_of", lambda _: tree._replace(order=tree.order ^ 1))
    with pytest.raises(revca.InputError, match="shards of another census"):
        revca.census(2, 5, reversible_at=9, folder=tmp_path)
