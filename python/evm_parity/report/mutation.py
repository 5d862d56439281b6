"""A mutation campaign, as JSON, as JUnit and for a terminal."""

from collections import Counter

from evm_parity.abi.records import SCHEMA
from evm_parity.mutate.campaign import Fate, MutationCampaign
from evm_parity.report.builds import build_notes, builds_document, print_builds
from evm_parity.report.documents import Document
from evm_parity.report.junit import TestCase, junit
from evm_parity.report.terminal import print_details, print_table, say

_COLUMNS = (Fate.KILLED, Fate.SURVIVED, Fate.EQUIVALENT)


def mutation_document(campaign: MutationCampaign, seed: int) -> Document:
    verdicts = campaign.verdicts
    counts = Counter(verdict.fate for verdict in verdicts)
    mutants = [
        {"function": v.mutant.function, "place": v.mutant.place, "kind": v.mutant.edit.kind, "mutant": v.mutant.text}
        | {"fate": v.fate.value, "why": v.why}
        | ({"diff": v.mutant.diff} if v.fate is Fate.SURVIVED else {})
        for v in verdicts
        if v.fate is not Fate.INVALID
    ]
    return {
        "schema": SCHEMA,
        "seed": seed,
        **{fate.value: counts[fate] for fate in Fate},
        "mutants": mutants,
        "unjudged": campaign.unjudged,
        **builds_document((check.name, check.artifact) for check in campaign.checks),
    }


def mutation_junit(document: Document) -> str:
    problems = {"survived": "failure", "undecided": "error"}
    cases = [
        TestCase(f"{m['place']} {m['mutant']}", 0, problems.get(m["fate"], ""), m["fate"], m.get("diff", ""))
        for m in document["mutants"]
    ]
    cases += [TestCase(name, 0, "error", why) for name, why in document["unjudged"].items()]
    return junit("evm-parity mutate", cases, build_notes(document))


def print_mutation(document: Document) -> None:
    counts = Counter((mutant["place"].rpartition(":")[0], mutant["fate"]) for mutant in document["mutants"])
    files = dict.fromkeys(file for file, _ in counts)
    print_table(["file", *_COLUMNS], ([file, *(str(counts[file, fate]) for fate in _COLUMNS)] for file in files), 1)
    for mutant in document["mutants"]:
        if "diff" in mutant:
            say()
            say(f"{mutant['place']}: survived in {mutant['function']} ({mutant['kind']})", "bold red")
            for line in mutant["diff"].splitlines():
                say(line, {"+": "green", "-": "red"}.get(line[:1], ""))
    for name, why in document["unjudged"].items():
        print_details(f"{name}: unjudged", {"why": why}, "bold yellow")
    say(f"Interrupted, with {document['undecided']} mutants undecided." if document["undecided"] else "")
    print_builds(document)
    totals = ", ".join(f"{document[fate]} {fate}" for fate in _COLUMNS)
    say(f"{totals}; {document['invalid']} more did not compile. Seed {document['seed']}.", "bold")
