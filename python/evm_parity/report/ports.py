"""What was left unbound on each side of a port."""

from collections.abc import Iterator, Mapping, Sequence

from evm_parity.checks.ports import Leftovers
from evm_parity.report.documents import Document
from evm_parity.report.terminal import listed, say


def leftovers_document(all_leftovers: Sequence[Leftovers]) -> list[Document]:
    def entries(names: Mapping[str, str | None]) -> list[Document]:
        return [{"name": name, "nearest": nearest} for name, nearest in names.items()]

    return [
        {"target": one.target, "port": one.port, "inContract": entries(one.in_contract), "inPort": entries(one.in_port)}
        for one in all_leftovers
        if one.in_contract or one.in_port
    ]


def leftover_lines(unbound: Sequence[Document], most: int | None = None) -> Iterator[str]:
    for entry in unbound:
        for key, owner in (
            ("inContract", entry["target"].rpartition("/")[2].rpartition(":")[2]),
            ("inPort", entry["port"]),
        ):
            names = [one["name"] + f" (nearest: {one['nearest']})" * bool(one["nearest"]) for one in entry[key]]
            if names:
                yield f"Unbound in {owner}: {listed(names, most)}."


def print_leftovers(unbound: Sequence[Document], most: int | None = None) -> None:
    for line in ["", *leftover_lines(unbound, most)] if unbound else ():
        say(line)
