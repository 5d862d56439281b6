"""An audit's speed and memory: a million rows of each kind of file, and a fork beside a live audit."""

import json
import sys
import time
from multiprocessing import Process
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pyarrow
import requests
from common import ROOT, print_markdown, run_tool
from pyarrow import csv, parquet

sys.path.insert(0, str(ROOT / "tests"))
from audit.anvil import running_anvil
from audit.loopback import serving
from evm_parity.compiler.artifacts import compile_contracts, contract_request
from evm_parity.evm.web3_chain import deploy_through
from evm_parity.models.dnmm.fee_policy import size_fee

ROWS, DELAY = 10**6, 0.05


def write_tables(folder):
    rng, names = Random(1), ("sizeWad", "s0Wad", "gammaLinBps", "gammaQuadBps", "capBps", "result")
    cases = [tuple(map(rng.getrandbits, (72, 70, 6, 5, 12))) for _ in range(ROWS)]
    columns = zip(*((*map(str, case), str(size_fee(*case))) for case in cases), strict=True)
    table = pyarrow.table(dict(zip(names, columns, strict=True)))
    csv.write_csv(table, folder / "rows.csv", csv.WriteOptions(quoting_style="none"))
    parquet.write_table(table, folder / "rows.parquet")


def files():
    with TemporaryDirectory() as name:
        # In a process of its own, since a child starts with its parent's peak of memory.
        (writer := Process(target=write_tables, args=[Path(name)])).start()
        writer.join()
        for file in sorted(Path(name).iterdir()):
            report, seconds, megabytes = run_tool("audit", file, "--function", "sizeFee", "--json", "report.json")
            assert report["agree"] == ROWS
            yield [f"a million rows of {file.suffix[1:]}", f"{seconds:.0f} s, {megabytes} MB"]


def nodes():
    example = ROOT / "examples/audit"
    with running_anvil() as (upstream, web3):
        toll = deploy_through(web3, compile_contracts([contract_request("Toll.sol:Toll", example)])[0])
        toll.functions.setLargeTrade(Random().getrandbits(70)).transact()

        def slowly(body):
            time.sleep(DELAY)
            return 200, "0", requests.post(upstream, json=body, timeout=30).json()

        with serving(slowly) as url:
            rates = {}
            for way, options in (("live", ["--cases", 10_000]), ("fork", ["--fork", "--cases", 2_000_000])):
                common = ["--rpc", url, "--address", toll.address, "--models", example, "--json", "report.json"]
                report, seconds, _ = run_tool("audit", *common, *options)
                assert report["mismatch"] == 1 or way == "live", json.dumps(report)
                rates[way] = report["rows"] / seconds
                yield [f"{way}, cases a second", f"{rates[way]:,.0f}"]
    yield ["fork over live", f"{rates['fork'] / rates['live']:.0f}"]


if __name__ == "__main__":
    parts = [part for part in (files, nodes) if part.__name__ in sys.argv or len(sys.argv) == 1]
    print_markdown(["audit", "measured"], [row for part in parts for row in part()])
