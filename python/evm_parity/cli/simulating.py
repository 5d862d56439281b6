"""Runs a simulation of either kind, and reports on it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from evm_parity.cli.outputs import Outputs
from evm_parity.compiler.artifacts import Artifact
from evm_parity.declare.world import World
from evm_parity.report.builds import builds_document, print_builds
from evm_parity.report.documents import Document
from evm_parity.report.simulation import contrast_html, contrast_summary, contrast_tables, simulation_html, summary
from evm_parity.report.simulation_csv import open_helper, row_writer
from evm_parity.report.terminal import print_details, print_table, say
from evm_parity.simulate.against import VERSIONS, contrast, measures_of
from evm_parity.simulate.builds import open_builds
from evm_parity.simulate.family import Family
from evm_parity.simulate.own_contract import CallTick, ContractFamily
from evm_parity.simulate.run import builds_of, open_world, simulate
from evm_parity.simulate.scenario import Tick


@dataclass
class Simulating:
    """Each way says whether a step differed."""

    title: str
    ticks: Iterable[Tick | CallTick]
    reports: Outputs
    csv_file: Path
    html_file: Path
    facts: dict[str, str]

    def alone(self, family: Family, model_only: bool, engine: str | None) -> bool:
        world: World
        if isinstance(family, ContractFamily):
            (build,) = open_builds(family, None, engine)
            world, artifacts = build, build.artifacts
        else:
            world, artifacts = (World(), []) if model_only else (open_world(family, engine), builds_of(family))
        builds = self._builds([(one.name, one) for one in artifacts])
        with open_helper() as helper:
            with self.reports.open(self.csv_file) as stream, row_writer(stream, family.columns, helper) as on_row:
                run = simulate(family, self.ticks, world, on_row)
            page = helper.submit(simulation_html, self.title, family.charts, family.columns, run, self.facts)
            self.reports.write(self.html_file, page.result())
        print_table(["outcome", "steps"], ([outcome, f"{count:,}"] for outcome, count in run.outcomes.most_common()), 1)
        if run.divergence:
            print_details(run.divergence.kind, run.divergence.details)
        self._conclude(builds, summary(run))
        return bool(run.divergence)

    def against(self, families: Sequence[Family], ref: str, engine: str | None) -> bool:
        worlds = open_builds(families[0], ref, engine)
        sides = zip(VERSIONS, worlds, strict=True)
        builds = self._builds([(f"the {side} {one.name}", one) for side, world in sides for one in world.artifacts])
        measures, parts = measures_of(families[0]), (*VERSIONS, "difference")
        columns = {f"{measure.name}_{part}": measure.decimals for measure in measures for part in parts}
        with open_helper() as helper:
            outcomes = [f"outcome_{side}" for side in VERSIONS]
            with self.reports.open(self.csv_file) as stream, row_writer(stream, columns, helper, outcomes) as on_row:
                run = contrast(families, worlds, self.ticks, on_row)
            page = helper.submit(contrast_html, self.title, run, ref, self.facts | {"--against": ref})
            self.reports.write(self.html_file, page.result())
        if run.first:
            print_details("The first step that differs", run.first)
        for headings, rows in contrast_tables(run):
            say()
            print_table(headings, rows, 1)
        self._conclude(builds, contrast_summary(run, ref))
        return bool(run.differing)

    def _builds(self, artifacts: Sequence[tuple[str, Artifact]]) -> Document:
        builds = builds_document(artifacts)
        self.facts["compiler"] = "; ".join(builds["compilers"]) or "(none)"
        return builds

    def _conclude(self, builds: Document, said: str) -> None:
        say()
        print_builds(builds)
        say(f"{said} Wrote {self.csv_file} and {self.html_file}.", "bold")
