import json

import eth_abi
import pytest

from evm_parity.solidity import selector
from support import VECTORS

TABLE = "function,x,y,d,result,revert\nFixedPointMath.mulDivDown,1.5e18,0x2,1_000,3000000000000000,\nFixedPointMath.mulDivDown,1,1,0,,0xf9587d7b\n"
RECORDS = [{"function": "FixedPointMath.sqrt", "args": {"x": 10**40 + 1}, "result": 10**20}] * 2
CALLDATA = selector("sqrt(uint256)") + eth_abi.encode(["uint256"], [17])
FORMS = {
    "bom.csv": TABLE.encode("utf-8-sig"),
    "utf16.csv": TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "title.csv": (
        "Export of caf\xe9\n\n" + TABLE.upper().replace("1.5E18", "1.5e18").replace(",", ";") + ";;;;;\n"
    ).encode("cp1252"),
    "extra.csv": TABLE.replace("\n", ",note\n").encode(),
    "list.json": json.dumps(RECORDS).encode(),
    "wrapped.json": json.dumps({"rows": RECORDS}, indent=2).encode(),
    "raw.csv": ("calldata,returndata\n" + f"0x{CALLDATA.hex()},0x{4:064x}\n" * 2).encode(),
}


def test_every_vector_agrees(work):
    report = work.report("audit", *VECTORS)
    assert [report[key] for key in ("rows", "agree", "mismatch", "inconclusive")] == [3036, 3036, 0, 0]


def test_a_row_changed_by_one_wei_exits_1(work):
    record = json.loads(VECTORS[0].read_text().splitlines()[0])
    work.write("a.jsonl", json.dumps(record | {"result": str(int(record["result"]) + 1)}))
    assert "-1 wei" in work.run("audit", "a.jsonl", status=1)


@pytest.mark.parametrize("name", FORMS)
def test_files_as_people_save_them(work, name):
    (work.path / name).write_bytes(FORMS[name])
    assert work.report("audit", name)["agree"] == 2


def test_bad_rows_are_named_and_the_others_checked(work):
    work.write("a.csv", f"x,result\n16,4\n1.23457E+21,5\nten,3\n{(10**20 + 1234) ** 2},{10**20}\n=cmd()<script>,1\n")
    report = work.report("audit", "a.csv", "--function", "sqrt", "--html", "r.html", "--csv", "r.csv", status=2)
    assert (report["agree"], report["mismatch"]) == (1, 0)
    found = {finding["where"]: finding for finding in report["findings"]}
    assert found["a.csv:3"]["kind"] == found["a.csv:5"]["kind"] == "a rounded number"
    assert "column x" in found["a.csv:4"]["details"]["problem"]
    assert "<script>" not in (work.path / "r.html").read_text()


def test_a_csv_report_holds_no_formula(work):
    work.write("=a.jsonl", "[1]")
    work.run("audit", "=a.jsonl", "--csv", "r.csv", status=2)
    assert "'=a.jsonl" in (work.path / "r.csv").read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "nothing was checked"),
        (json.dumps(RECORDS)[:-1], "cut off"),
        ('{"x": "' + "1" * 2**21, "longer than the limit"),
    ],
    ids=["empty", "cut", "long"],
)
def test_what_cannot_be_checked_exits_2(work, text, cause):
    work.write("a.jsonl", text)
    assert cause in work.run("audit", "a.jsonl", status=2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--json a.jsonl", "would be written over"),
        ("--json r --csv r", "would be written over"),
        ("--record r", "for fuzzing a live contract"),
        ("--function sqr", "--function: there is no one check"),
    ],
)
def test_options_that_cannot_work_are_refused_and_the_file_is_kept(work, options, cause):
    file = work.write("a.jsonl", json.dumps(RECORDS[0]))
    assert cause in work.run("audit", "a.jsonl", *options.split(), status=2)
    assert json.loads(file.read_text()) == RECORDS[0]
