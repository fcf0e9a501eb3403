"""A batch file is answered for the question that it states, and so is revca's output fed back."""

import csv
import io
import json
import warnings

import pandas
import pytest

import revca


@pytest.fixture
def read(tmp_path):
    def rows(content, name="rules.txt", **defaults):
        (tmp_path / name).write_text(content, "utf-8")
        return list(revca.batch(tmp_path / name, **defaults))

    return rows


def questions(rows):
    return [row.rule and (row.rule.text, row.boundary) for row in rows]


AWKWARD = """rule,states,size,left,boundary,note
x[-3] + x0 + x2,,,,null,reaches the limit
"x0*x40,x1",,,,"fixed:1,0",too wide to spell
150,,,,null,007
"90,150",,,,zero,
56100,,4,0,mirror,
6048907922109,3,,,reflective,
table:00101101,,,2,periodic,
45,,n/a,,null,
45,,3.5,,null,
45,,,,None,
45,,,,fixed:2,
NaN,,,,null,
45,,,,,a cell too many,null
,,3,,null,
"""


@pytest.mark.filterwarnings("ignore:.*boundary blank")
@pytest.mark.parametrize("form", ["csv", "tsv", "jsonl", "csv by pandas", "tsv by pandas"])
def test_output_fed_back_asks_the_same(run, read, tmp_path, form):
    expected = [(row.rule, row.boundary, row.status) for row in read(AWKWARD, "0.csv")]
    assert [status for *_, status in expected] == [*[0] * 7, *[2] * 7]
    path = tmp_path / "0.csv"
    for trip in (1, 2):
        source, path = path, tmp_path / f"{trip}.{form.split()[0]}"
        assert run("batch", source, "--max-period", 8, "-o", path).status == 2
        if "pandas" in form:
            mark = "," if "csv" in form else "\t"
            pandas.read_csv(path, sep=mark).to_csv(path, sep=mark)
        assert [(row.rule, row.boundary, row.status) for row in revca.batch(path)] == expected


@pytest.mark.parametrize("ending", ["csv", "jsonl"])
def test_a_failed_row_keeps_the_flags(run, tmp_path, ending):
    (tmp_path / "in.txt").write_text("56100\n")
    out = tmp_path / f"out.{ending}"
    flags = ["-m", 4, "-l", 3, "-b", "mirror", "--max-table", 8]
    assert run("batch", tmp_path / "in.txt", *flags, "-o", out).status == 3
    (row,) = revca.batch(out)
    assert (row.rule, row.boundary) == (revca.Rule.parse(56100, size=4, left=3), "mirror")


@pytest.mark.parametrize(
    "above",
    [
        "Survey of size, rule, and boundary",
        "# Survey of size, rule, and boundary",
        "# size, rule, boundary",
        "size,rule,boundary",
        "Sorted by,rule",
        "Rule",
        "Survey of size, rule, and boundary\nExported March 3, 2024, by me",
        "# a long licence\n" * 80,
    ],
)
def test_a_title_is_not_the_header(read, above):
    assert questions(read(f"{above}\nname,rule,boundary\na,150,null\n")) == [("150", "null")]


@pytest.mark.parametrize(
    "comment", ["# Survey of size, rule, and boundary", "// size, rule, and more", "# rule"]
)
def test_a_comment_in_a_list_is_not_a_header(read, comment):
    rows = read(f"{comment}\n90,150\n90,150,90\n{comment}\n45\n")
    assert [row.rule.text for row in rows] == ["90,150", "90,150,90", "45"]


def test_commas_in_brackets_do_not_make_a_comment_a_header(read):
    assert [row.text for row in read("# id, rule, note\n{45, 2, 1}\n")] == ["{45, 2, 1}"]


def test_a_title_in_a_list_is_a_bad_row(read):
    rows = read("Survey of size, rule, and boundary\n90,150\n")
    assert questions(rows) == [None, ("90,150", "periodic")]


@pytest.mark.parametrize(
    "content",
    [
        "# rule,boundary\n150,null\n",
        "# name, rule, boundary\na, 150, null\n",
        "#,rule,boundary\n1,150,null\n",
        "rule, boundary, where it was found\n150, null, here\n",
        "| rule | boundary |\n|---|---|\n| 150 | null |\n",
        "kind,rule,boundary\nrule,150,null\n",
        "rule,boundary\nRule,Boundary\n150,null\nrule,boundary\n",
    ],
)
def test_unusual_headers(read, content):
    assert questions(read(content)) == [("150", "null")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# rule,size\n45,3\n", "header or a remark"),
        ("# id, rule, note\nlinear:1,0,1\n", "header or a remark"),
        ("number,size\n45,3\n", "none is headed"),
    ],
)
def test_cells_are_not_taken_for_a_hybrid(read, content, cause):
    with pytest.raises(revca.InputError, match=cause):
        read(content)


@pytest.mark.parametrize("start", ["rule,size\n15,3\n", "15\n" * 60])
def test_a_second_table_is_not_read_under_the_first_header(read, start):
    first, *_, last = read(f"{start}rule,states\n45,3\n")
    assert first.rule.text == "15"
    assert "another table" in last.error


@pytest.mark.parametrize("name", ["rules.txt", "rules.csv"])
def test_a_list_keeps_each_rule_whole(read, name):
    texts = [
        *("rule 45", "rule := 45", "rule = 0x96", "{45, 2, 1}", "Xor[p, Or[q, r]]", "<90,150>"),
        *("rotr(x,7) ^ x", "x ^= x << 13; x ^= x >> 17;", "left | right", "90/150:8'h4B"),
        *["table:0,0,1,0"] * (name == "rules.txt"),
    ]
    assert [row.text for row in read("\n".join(texts), name)] == texts


def test_one_column_from_a_spreadsheet(read):
    rows = read('rule\n"x0 +\nx1"\n"90,150",,\n45;\n"x0,\nx1"\n', "rules.csv")
    assert rows.pop().rule.is_hybrid
    assert [(row.line, row.rule.text) for row in rows] == [(2, "x0 + x1"), (4, "90,150"), (5, "45")]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, "null") for name in ("Boundary Condition", "boundry", "BC", "boundary_type", "b")),
        ("Boundaries", "open"),
        *((name, "3") for name in ("state", "numStates", "Number of states", "k", "colours")),
        *((name, "5") for name in ("szie", "Neighbourhood size", "m", "size (cells)", "radius")),
        ("left_offset", "0"),
    ],
)
def test_a_misnamed_setting_is_not_ignored(read, name, value):
    for content in (f"rule,{name}\n45,{value}\n", json.dumps({"rule": 45, name: value})):
        (row,) = read(content)
        assert row.status == 2
        assert repr(name) in row.error


def test_columns_that_change_nothing_pass_through(read):
    content = "rule,size,state,status,m,k,radius,edges,lattice size\n45,3,draft,1,9,2,1,12,64\n"
    assert questions(read(content)) == [("45", "periodic")]


@pytest.mark.parametrize("content", ["rule;size\n45,0;3", 'rule,size\n"45,0","3,0"', "rule\n45,0"])
def test_a_decimal_comma_is_not_taken_for_a_hybrid(read, content):
    assert "write <45,0> or 45" in read(content)[0].error
    assert read(content.replace("45,0", "<45,0>"))[0].rule.is_hybrid


@pytest.mark.parametrize(
    "content",
    ["rule,boundary\n150,\n45,p\n", '\n{"rule": 150}\n{"rule": 45, "boundary": "p"}\n'],
)
def test_a_blank_boundary_gets_a_warning(run, read, tmp_path, content):
    with pytest.warns(UserWarning, match="line 2 .* blank") as caught:
        read(content)
    assert [warning.filename for warning in caught] == [__file__]
    outcome = run("batch", tmp_path / "rules.txt")
    assert (outcome.status, outcome.err.count("blank, which was taken as periodic")) == (0, 1)
    with warnings.catch_warnings(action="error"):
        assert read(content, boundary="null")[0].boundary == "null"
        assert read("rule,size\n150,3\n")[0].boundary == "periodic"


@pytest.mark.parametrize("content", ["Boundary,null\nrule,id\n150,1\n", "# boundary: null\n150\n"])
def test_a_skipped_setting_gets_a_warning(read, content):
    with pytest.warns(UserWarning, match="line 1, .* was skipped"):
        read(content)


def test_json_settings_are_never_overruled(read):
    rows = read(
        '{"rule": {"text": 150, "Boundary": "null"}, "boundary": null}\n'
        '{"rule": 45, "size": 3, "size": 4}\n{"rule": 45, "size": 3, "Size": 4}\n'
    )
    assert questions(rows) == [("150", "null"), None, None]


def test_the_released_output_reads_back(read):
    content = (
        "\ufeffline,rule,states,size,left,boundary,sequence,preperiod,period,kind,summary,error,"
        'Boundary Condition\r\n3,"<90,150>",2,3,1,null,(01)*,0,2,infinitely-often,so,,open\r\n'
    )
    assert questions(read(content, "old.csv")) == [("90,150", "null")]


def test_passed_cells_stay_text_in_a_spreadsheet(run, read, tmp_path):
    changed = ["007", "12345678901234567890", "12E3", "3/4", "SEPT2", "90,150", "(5)", "=1+1"]
    safe = ["7", "-5", "0.25", "1e-05", "-1e-05", "2024-01-05", "'tis", "March"]
    read("rule,id\n" + "".join(f'45,"{cell}"\n' for cell in changed + safe))
    out = run("batch", tmp_path / "rules.txt", "--format", "csv").out
    written = [row["id"] for row in csv.DictReader(io.StringIO(out))]
    assert written == [f"'{cell}" for cell in changed] + safe
    assert [dict(row.extra)["id"] for row in read(out)] == changed + safe
