"""Coverage in LCOV's tracefile format, with a test name for each check."""

import re
from collections.abc import Iterator, Mapping

from evm_parity.report.documents import shown_path
from evm_parity.trace.coverage import Coverage


def lcov(coverage: Mapping[str, Coverage]) -> str:
    return "".join(f"{line}\n" for name, part in coverage.items() for line in _records(name, part))


def _records(name: str, coverage: Coverage) -> Iterator[str]:
    for file in sorted({line.file for line in coverage.lines}):
        lines = {line.number: hits for line, hits in sorted(coverage.lines.items()) if line.file == file}
        branches = {branch: hits for branch, hits in sorted(coverage.branches.items()) if branch.line.file == file}
        yield "TN:" + re.sub(r"\W", "_", name)
        yield f"SF:{shown_path(file)}"
        for branch, hits in branches.items():
            taken = hits if lines.get(branch.line.number, 1) else "-"
            yield f"BRDA:{branch.line.number},{branch.offset},{int(branch.way in ('false', 'passed'))},{taken}"
        yield from (f"BRF:{len(branches)}", f"BRH:{sum(map(bool, branches.values()))}")
        yield from (f"DA:{number},{hits}" for number, hits in lines.items())
        yield from (f"LF:{len(lines)}", f"LH:{sum(map(bool, lines.values()))}", "end_of_record")
