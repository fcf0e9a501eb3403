"""Batch files, as people save them."""

import csv
import io
import json

import pyarrow.parquet
import pytest

import revca

CLEAN = 'rule,size,boundary,name\n45,3,periodic,Café\n"90,150",3,null,hybrid\n56100,4,,late\n'
ANSWERS = [("45", "(10)*", "Café"), ("90,150", "(01)*", "hybrid"), ("56100", "111001(0)*", "late")]
SEMICOLONS = "rule;size;boundary;name\n45;3;periodic;Café\n90,150;3;null;hybrid\n56100;4;;late\n"
JSON_LINES = (
    '{"rule": 45, "name": "Café"}\n\n{"Rule": [90, 150], "boundary": "null", "name": "hybrid"}\n'
    '{"rule": {"text": "56100", "size": 4}, "name": "late"}\n'
)


@pytest.fixture
def batch(run, tmp_path):
    def answer(content, *flags, name="rules.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return run("batch", tmp_path / name, *flags)

    return answer


def lines(outcome):
    return [json.loads(line) for line in outcome.out.splitlines()]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", "\n,,,\n\n"),
        CLEAN.replace("rule,size", " Rule , SIZE "),
        CLEAN.replace(",3,", ",3.0,").replace("45", '="45"'),
        "My rules, March,,\n\n" + CLEAN + "# the end\n\x1a",
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        SEMICOLONS.replace(";", "\t").encode("utf-16"),
        JSON_LINES,
        JSON_LINES.encode("utf-8-sig"),
    ],
)
def test_saved_in_any_way(batch, content):
    outcome = batch(content, "--json")
    assert outcome.status == 0
    assert [(r["rule"]["text"], r["sequence"], r["name"]) for r in lines(outcome)] == ANSWERS


def test_a_code_page_is_never_guessed_silently(batch, tmp_path):
    content = "rule,name\n45,Путь\n".encode("cp1251")
    assert "--encoding" in batch(content).err
    assert lines(batch(content, "--encoding", "cp1251", "--json"))[0]["name"] == "Путь"
    with pytest.warns(UnicodeWarning, match="Windows-1252"):
        list(revca.batch(tmp_path / "rules.csv"))


def test_a_rule_a_line_gives_what_sequence_gives(batch, run):
    texts = ["45", "90,150", "landscape:*01,1-*0", "x0 ⊕ x1x2"]
    rows = lines(batch("# mine\n" + "\n\n".join(texts), "--json", "-b", "null", name="rules.txt"))
    assert [row.pop("line") for row in rows] == [2, 4, 6, 8]
    assert rows == [run("sequence", text, "-b", "null", "--json").json for text in texts]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1.00101E+15,4", "spreadsheet has rounded"),
        ("101101,3", "leading zeros"),
        ("10101111010100,4", "leading zeros"),
        ('"56,100",4', "thousands separators"),
        ("#VALUE!,3", "cannot read"),
        ("90,150,3", "put quotes"),
        (",3", "no rule"),
        ("45,three", "size must be a whole number"),
        ('"4"5,3', "quotation mark"),
    ],
)
def test_a_bad_row_is_reported_and_the_rest_answered(batch, row, cause):
    outcome = batch(f'rule,size\n"x0 +\nx1 + x2",3\n{row}\n15,3\n', "--json")
    assert outcome.status == 2
    assert "line 4: " in outcome.err
    assert cause in outcome.err
    assert [item.get("sequence") for item in lines(outcome)] == ["(110)*", None, "(1)*"]


def test_a_limit_alone_gives_status_3(batch):
    assert batch("45\nx0+x1+x2000\n").status == 3
    assert batch("300\nx0+x1+x2000\n").status == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no rules"),
        (b"PK\x03\x04\x14\x00", "Excel workbook"),
        (bytes(range(256)), "not text"),
        ("number,size\n45,3\n", "none is headed 'rule'"),
        ("45,2,3\n", "none is headed 'rule'"),
        ("rule,Rule\n45,30\n", "two columns"),
        ('[\n{"rule": 45}]', "not JSON Lines"),
    ],
)
def test_a_bad_file_loses_nothing(batch, tmp_path, content, cause):
    (tmp_path / "out.csv").write_text("kept")
    outcome = batch(content, "-o", tmp_path / "out.csv")
    assert outcome.status == 2
    assert cause in outcome.err
    assert (tmp_path / "out.csv").read_text() == "kept"
    assert len(list(tmp_path.iterdir())) == 2


def test_the_input_is_never_replaced(batch, tmp_path):
    assert batch(CLEAN, "-o", tmp_path / "rules.csv").status == 2
    assert (tmp_path / "rules.csv").read_text("utf-8") == CLEAN


def test_written_csv_is_safe_in_a_spreadsheet_and_reads_back(batch, tmp_path):
    content = (
        "rule,states,=note,sequence\ntable:00101101,2,=1+1,mine\n-x0+x1,3,@SUM(A1),\n"
        '"90,150",2,-5,\n6048907922109,3,+cmd,\nx0+x1+x127,2,,\n=HYPERLINK(),2,,\n0000101101,2,,\n'
    )
    assert batch(content, "-o", tmp_path / "out.csv").status == 2
    raw = (tmp_path / "out.csv").read_bytes()
    assert raw.startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(io.StringIO(raw.decode("utf-8-sig"))))
    assert [row["rule"] for row in rows] == [
        *("45", "0-x0+x1", "<90,150>", "code:6048907922109", "x0+x1+x127"),
        *("'=HYPERLINK()", "'0000101101"),
    ]
    assert [row["'=note"] for row in rows[:4]] == ["'=1+1", "'@SUM(A1)", "-5", "'+cmd"]
    assert (rows[0]["input_sequence"], rows[4]["period"]) == ("mine", f"'{2**127 - 1}")
    first, again = (list(revca.batch(tmp_path / name)) for name in ("rules.csv", "out.csv"))
    assert [(row.rule, row.sequence) for row in first] == [
        (row.rule, row.sequence) for row in again
    ]


def test_parquet_and_late_json_keys(batch, tmp_path):
    content = '{"rule": 45, "id": 7}\n' * 60 + '{"rule": "x0+x1+x127", "late": [1]}\n'
    assert batch(content, "-o", tmp_path / "out.parquet", name="rules.jsonl").status == 0
    first, *_, last = pyarrow.parquet.read_table(tmp_path / "out.parquet").to_pylist()
    assert (first["sequence"], first["id"], first["terms"]) == ("(10)*", "7", "10" * 20)
    assert (last["line"], last["period"], last["other"]) == (61, str(2**127 - 1), '{"late": [1]}')


def test_the_table_shows_no_control_codes(batch):
    out = batch("rule,name\n45,a\x1b[31mb\n").out
    assert "reversible unless 2 divides n" in out
    assert "\x1b" not in out
