"""The mutants of the code that some checks reach, each with the checks that could kill it."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from evm_parity.compiler.build import Request
from evm_parity.compiler.contracts import Contract
from evm_parity.compiler.functions import Function
from evm_parity.compiler.sources import Sources
from evm_parity.compiler.syntax import Node, span
from evm_parity.compiler.wrappers import exposed, request_for
from evm_parity.mutate.operators import UNCHECKED, Edit, edits_of

Subject = Function | Contract
"""What a check is of."""


@dataclass(frozen=True, eq=False)
class Mutant:
    function: str
    sources: Sources
    unit: str
    edit: Edit
    killers: tuple[int, ...]
    """Indexes of the checks that reach it, the closest first."""

    @property
    def place(self) -> str:
        return f"{self.sources.shown(self.unit)}:{self.sources.line(self.unit, self.edit.start)}"

    @property
    def text(self) -> str:
        """The mutated lines on one line: the name by which a file of equivalents knows it, wherever it moves."""
        if self.edit.kind == UNCHECKED:
            return UNCHECKED
        data = self.sources.texts[self.unit].encode()
        before, after = data[: self.edit.start].rpartition(b"\n")[2], data[self.edit.end :].partition(b"\n")[0]
        return " ".join((before.decode() + self.edit.text + after.decode()).split())

    @property
    def diff(self) -> str:
        old, new = (
            s.texts[self.unit].splitlines() for s in (self.sources, self.sources.edited(self.unit, *self.edit[1:]))
        )
        path = self.sources.shown(self.unit)
        return "\n".join(difflib.unified_diff(old, new, f"a/{path}", f"b/{path}", n=1, lineterm=""))

    def request(self, subject: Subject) -> Request:
        sources = exposed(subject) if isinstance(subject, Function) else subject.syntax.sources
        edited = sources.edited(self.sources.file(self.unit).relative_to(sources.base).as_posix(), *self.edit[1:])
        return request_for(subject, edited) if isinstance(subject, Function) else subject.request(edited)


def _file(function: Subject, node: Node) -> Path:
    return function.syntax.sources.file(function.syntax.unit_of(node))


def find_mutants(functions: Sequence[Subject], selected: Sequence[int]) -> list[Mutant]:
    """In what the selected checks reach, but for dependencies and for files whose own checks were left out."""
    reached = [{(_file(f, node), span(node)): node for node in f.reached} for f in functions]
    homes = [_file(function, function.node) for function in functions]
    chosen_homes = {homes[index] for index in selected}
    mutants, seen = [], set()
    for index in selected:
        function, syntax = functions[index], functions[index].syntax
        for key, node in reached[index].items():
            file = key[0]
            reaching = [other for other, nodes in enumerate(reached) if key in nodes]
            has_own_check = file in homes and (isinstance(function, Function) or not set(reaching) <= set(selected))
            is_other = has_own_check or syntax.sources.project.is_dependency(file)
            if key in seen or (is_other and file not in chosen_homes):
                continue
            seen.add(key)
            killers = tuple(sorted(reaching, key=lambda at: (homes[at] != file, at not in selected, len(reached[at]))))
            place = syntax.qualified_name(node), function.syntax.sources, syntax.unit_of(node)
            mutants += [Mutant(*place, edit, killers) for edit in edits_of(syntax, node)]
    return sorted(mutants, key=lambda mutant: (mutant.sources.file(mutant.unit), mutant.edit.start))
