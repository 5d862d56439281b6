"""Files as they are downloaded. Each is written right, and with one result a wei off."""

import gzip
import json
from decimal import Decimal

import openpyxl
import pyarrow
import pytest
from pyarrow import parquet

from evm_parity.solidity import Revert, selector

SIZE, BIG = 123_456_789_012_345_678_901, Revert("big").data
FEE = SIZE * 25 // 10_000
CALL, FAILING = (f"0x{selector('fee(uint256,uint256)').hex()}{size:064x}{25:064x}" for size in (SIZE, 10**30))
TO = "0x" + "11" * 20


@pytest.fixture
def audit(work):
    work.write(
        "F.sol",
        """contract F {
            function fee(uint256 size, uint256 bps) external pure returns (uint256) { require(size < 1e30, "big"); return size * bps / 10000; }
            function net(uint128 input, uint64[] memory output) external pure returns (uint256 left, bool any) { return (input / 2, output.length > 0); }
        }""",
    )
    work.model("""
        mirrors("F.sol:F.fee")(lambda size, bps: require(size < 10**30, "big") or checked(size * bps) // 10000)
        mirrors("F.sol:F.net")(lambda input, output: (input // 2, len(output) > 0))""")
    return lambda *options, status: work.report("audit", "--models", "model.py", *options, status=status)


def frame(fee):
    return {"from": TO, "gasUsed": "0x1", "to": TO, "input": CALL, "output": f"0x{fee:064x}", "type": "STATICCALL"}


def call_tracer(fee, depth=1):
    failed = frame(0) | {"input": FAILING, "output": f"0x{BIG.hex()}", "error": "execution reverted"}
    router = json.dumps(frame(0) | {"input": "0x12345678", "calls": []})[:-2]
    return router * depth + json.dumps([failed, frame(fee)])[1:-1] + "]}" * depth


def parity_traces(fee):
    rows = [({"callType": "call", "input": CALL, "to": TO}, {"output": f"0x{fee:064x}"}), ({"author": TO}, None)]
    traces = [{"action": action, "result": result, "traceAddress": []} for action, result in rows]
    return json.dumps(
        [*traces, {"action": {"input": FAILING, "callType": "call"}, "error": "Reverted", "result": None}]
    )


def in_parquet(file, **columns):
    parquet.write_table(pyarrow.table(columns), file)


def in_workbook(file, *rows):
    book = openpyxl.Workbook()
    for row in (["Calls"], [], *rows):
        book.create_sheet("calls").append(row) if len(book.worksheets) == 1 else book["calls"].append(row)
    book.save(file)


TEXTS = {
    "tracer.json": call_tracer,
    "deep.json": lambda fee: '{"jsonrpc": "2.0", "id": 1, "result": ' + call_tracer(fee, 1024) + "}",
    "block.json": lambda fee: '[{"txHash": "0x1", "result": ' + call_tracer(fee) + "}]",
    "parity.json": lambda fee: '{"jsonrpc": "2.0", "result": ' + parity_traces(fee) + "}",
    "warehouse.csv": lambda fee: (
        f"trace_address,input,output,error,status\n0,{CALL},0x{fee:064x},,1\n1,{FAILING},,Reverted,0\n2,,,,1\n3,0x,0x,,1"
    ),
    "cryo.csv": lambda fee: f"action_input,result_output,error\n{CALL},0x{fee:064x},\n0xa9059cbb,0x,",
    "dune.csv": lambda fee: (
        f"function,call_success,size,bps,output_0\nfee,true,{SIZE},25,{fee}\nfee,false,1e30,1,<nil>"
    ),
    "dune.json": lambda fee: json.dumps(
        {
            "execution_id": "1",
            "result": {
                "rows": [{"function": "fee", "size": str(SIZE), "bps": 25, "output_0": str(fee)}],
                "metadata": {"a": {"b": 1}},
            },
        }
    ),
    "named.csv": lambda fee: f"function,input,output,output_left,output_any\nnet,{2 * FEE},[1 2],{fee},true",
    "cast.csv": lambda fee: (
        f'function,input,output,result\nnet,{2 * FEE} [6.172e17],"[1000 [1e3], 2]","({fee} [3.086e17], true)"'
    ),
    "ethers.jsonl": lambda fee: json.dumps(
        {"function": "fee", "args": [{"_hex": hex(SIZE)}, "25n"], "result": [{"type": "BigNumber", "hex": hex(fee)}]}
    ),
}


def test_each_kind_of_export_agrees_and_shows_one_wei(work, audit):
    for folder, fee, status in (("right", FEE, 0), ("wrong", FEE + 1, 1)):
        for name, text in TEXTS.items():
            work.write(f"{folder}/{name}", text(fee))
        files = work.path / folder
        (files / "zipped.csv.gz").write_bytes(gzip.compress(TEXTS["dune.csv"](fee).encode()))
        in_parquet(files / "cryo.parquet", call_data=[bytes.fromhex(CALL[2:])], output_data=[fee.to_bytes(32)])
        in_parquet(files / "decoded.parquet", function=["fee"], size=[Decimal(SIZE)], bps=[25.0], output_0=[fee])
        in_workbook(files / "book.xlsx", ["function", "size", "bps", "result"], ["fee", str(SIZE), 25, str(fee)])
        report = audit(*sorted(files.iterdir()), status=status)
        differing = sorted(finding["where"].partition(":")[0] for finding in report["findings"])
        assert differing == sorted(map(str, files.iterdir())) * status
        assert (report["inconclusive"], report["passedOver"], report["withoutRevertData"]) == (0, 1030, 4)


def test_a_number_that_went_through_a_double_is_inconclusive(work, audit):
    rows = [
        (SIZE, 10**4, "123456789012345680000"),
        (2**53 + 1, 10**4, f"{2**53}.0"),
        ("123456789012345680000", 25, FEE),
    ]
    work.write("a.csv", "size,bps,result\n" + "\n".join(",".join(map(str, row)) for row in rows))
    work.write("b.jsonl", f'{{"args": ["{SIZE}", 10000], "result": 123456789012345680000}}')
    in_parquet(work.path / "c.parquet", size=[Decimal(SIZE)], bps=[25], result=[float(FEE)])
    in_workbook(work.path / "d.xlsx", ["size", "bps", "result"], [str(SIZE), 25, FEE])
    report = audit("a.csv", "b.jsonl", "c.parquet", "d.xlsx", "--function", "fee", status=2)
    assert [finding["kind"] for finding in report["findings"]] == ["a rounded number"] * 6
    work.write("a.csv", f"size,bps,result\n{10**18},30,{3 * 10**15 - 1}\n123456789012345680000,25,{FEE + 1000}")
    work.write("b.jsonl", f'{{"args": ["{SIZE}", 10000], "result": "123456789012345680000"}}')
    assert audit("a.csv", "b.jsonl", "--function", "fee", status=1)["mismatch"] == 3


def test_columns_are_mapped_and_other_addresses_passed_over(work, audit):
    work.write("a.csv", f"amount,bps,result,paid,to\n{SIZE},25,ok,{FEE},{TO}\n5,5,ok,5,0x{'22' * 20}")
    options = "a.csv", "--function", "fee", "--address", TO, "--column", "size=amount", "--column"
    report = audit(*options, "result=paid", status=0)
    assert (report["agree"], report["passedOver"]) == (1, 1)
    assert "did you mean paid" in audit(*options, "result=payd", status=2)["findings"][0]["details"]["problem"]


def test_what_cannot_be_judged_is_named(work, audit):
    whole = gzip.compress(TEXTS["dune.csv"](FEE).encode())
    files = {
        "others.json": (json.dumps(frame(0) | {"input": "0x12345678"}).encode(), "none of its 1 calls"),
        "error.json": (b'{"jsonrpc": "2.0", "error": {"message": "no"}}', "a node's error"),
        "cut.json": (call_tracer(FEE)[:-1].encode(), "not JSON"),
        "deep.json": (b'{"jsonrpc": ' + b"[" * 200_000, "nested more than"),
        "gas.csv": (f"input,output,error\n{CALL},,out of gas".encode(), "perhaps for gas"),
        "cut.gz": (whole[:-9], "cut off"),
        "bomb.gz": (gzip.compress(b"[{}," + b" " * 2**25), "expands past the limit"),
        "bad.parquet": (b"PAR1 and no more", "damaged"),
        "bad.xlsx": (b"PK\x03\x04 and no more", "damaged"),
    }
    for name, (data, _) in files.items():
        (work.path / name).write_bytes(data)
    findings = audit(*files, status=2)["findings"]
    for name, (_, cause) in files.items():
        assert cause in str([finding for finding in findings if finding["where"].startswith(name)]), name
