import os

import pytest

from evm_parity.cli.outputs import Outputs


@pytest.fixture
def project(work):
    work.write("L.sol", "library L { function half(uint8 x) internal pure returns (uint8) { return x / 2; } }")
    work.write("Unused.sol", "contract Unused {}")
    work.write("divisor.json", "2")
    work.write("helper.py", "DIVISOR = int(open('divisor.json').read())")
    work.write("a.csv", "function,x,result\nL.half,4,2")
    work.model(
        "from helper import DIVISOR\nmirrors('L.sol:L.half', exact=Exact(lambda x: x, 'down', None))(lambda x: x // DIVISOR)"
    )
    (work.path / "soft.html").symlink_to("L.sol")
    os.link(work.path / "helper.py", work.path / "hard.xml")
    return work


@pytest.mark.parametrize(
    "arguments",
    [
        "fuzz model.py --json model.py",
        "fuzz . --json L.sol",
        "fuzz model.py --lcov Unused.sol",
        "fuzz model.py --html soft.html",
        "fuzz model.py --junit hard.xml",
        "fuzz model.py --json divisor.json",
        "fuzz model.py --json .evm-parity/counterexamples/L.half.jsonl",
        "audit a.csv --models model.py --json model.py",
        "audit a.csv --models model.py --csv divisor.json",
        "rounding model.py --json helper.py",
        "mutate model.py --junit divisor.json",
        "diff . --markdown L.sol",
    ],
)
def test_no_report_replaces_what_is_read(project, arguments):
    before = {file: file.read_bytes() for file in project.path.iterdir()}
    output = project.run(*arguments.split(), status=2)
    assert "would be written over" in output
    assert "agree" not in output
    assert {file: file.read_bytes() for file in before} == before


def test_a_report_replaces_an_earlier_one_or_goes_to_a_stream(project):
    project.write("report.json", "earlier").chmod(0o600)
    assert project.checks("model.py", "--cases", 50)
    assert (project.path / "report.json").stat().st_mode & 0o777 == 0o600
    assert '"status": "agree"' in project.run("fuzz", "model.py", "--cases", 50, "--json", "/dev/stdout")


def test_a_write_that_fails_leaves_the_earlier_file_and_no_other(tmp_path):
    file = tmp_path / "r.json"
    reports = Outputs([file])
    file.write_text("earlier")
    with pytest.raises(TypeError), reports.open(file) as stream:
        stream.writelines(["half", None])
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(file, "earlier")]
