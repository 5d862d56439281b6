"""The docs' other figures: figures.py [gas] [splitting] [simulate]."""

import sys
from pathlib import Path

from common import ROOT, print_markdown, run_tool

from evm_parity.abi.values import plain
from evm_parity.compiler.artifacts import compile_contracts
from evm_parity.declare.twins import Source
from evm_parity.evm.pyevm import PyEvm
from evm_parity.models.dnmm import aomq, fee_policy, inventory
from evm_parity.models.dnmm.pool_lockstep import POOL
from evm_parity.models.spread.demand_curves import CURVES
from evm_parity.models.spread.demand_spread import spread
from evm_parity.models.testing.test_oracle import Price
from evm_parity.models.units import WAD
from evm_parity.simulate.both_sides import checks_of
from evm_parity.simulate.family import TRADER
from evm_parity.simulate.pool import PoolFamily
from evm_parity.simulate.world import SimulatedWorld
from evm_parity.stateful.interface import Interface, compile_twins, read_contracts


def gas():
    book, mid, config = inventory.Book(420 * WAD, 10**12, 18, 6), 2500 * WAD, aomq.AomqConfig(True, 500 * WAD, 120)
    calls = {
        "base fee": (fee_policy.base_fee, (fee_policy.FeeConfig(), 10, 50), "-"),
        "size fee": (fee_policy.size_fee, (8000 * WAD, 5000 * WAD, 12, 6, 80), "under 3,000"),
        "LVR fee": (fee_policy.lvr_fee, (20, 300, 8000, 0, 150), "about 2,300"),
        "tilt": (inventory.tilt_bps, (book, inventory.Tilt(2, 30, 5000, 5000), True, mid, 4, 10), "about 5,000"),
        "BBO floor": (fee_policy.bbo_floor, (40, 2000, 5), "-"),
        "a triggered AOMQ": (aomq.decide, (config, book, 1, False, 10**10, mid, 20, 150), "about 7,000"),
    }
    engine, rows = PyEvm(), []
    (contract,) = read_contracts([Source("GasMeter.sol:GasMeter", (Path(__file__).parent,), None)])
    (artifact,) = compile_contracts([contract.request()])
    meter, functions = engine.deploy(artifact), Interface(artifact, contract.facts())

    def alone(function, case):
        entry = functions.function(function)
        return int.from_bytes(engine.measure(meter, entry.calldata(plain(entry.parameters, case))).outcome.data[:32])

    checks = checks_of([model for model, _, _ in calls.values()])
    for check, (name, (_, case, budget)) in zip(checks, calls.items(), strict=True):
        wrapped = check.deployed("py-evm").gas(plain(check.target.parameters, case))
        rows.append([name, f"{alone(check.name.partition('.')[2], case):,}", f"{wrapped:,}", budget])
    ttls = [0, 1, *(step * 10**power for power in range(10) for step in (1, 2, 3, 4)), 2**32 - 1]
    dearest = max(alone("lvrFee", (20, ttl, 8000, 0, 150)) for ttl in ttls)
    rows.insert(3, [f"LVR fee, the dearest of {len(ttls)} lifetimes", f"{dearest:,}", "-", "about 2,300"])
    for number, name in enumerate(("storing the first snapshot", "storing a later snapshot"), 1):
        snapshot = (number, number, number, *[number] * 4, number * mid, number, False, number == 1, number, number)
        rows.append([name, f"{alone('store', (snapshot,)):,}", "-", "about 15,000"])
    world = SimulatedWorld(compile_twins(PoolFamily.twins), engine)
    PoolFamily({}).start(world)
    world.must("primary", "set", Price.around(mid, 4))
    world.must(POOL, "refreshSnapshot")
    for function, case in (("refreshSnapshot", ()), ("swap", (True, WAD, 0, 2**64))):
        world.wait(1, 12)
        receipt = engine.measure(
            world[POOL].address, world.pair.contracts[POOL].interface.function(function).calldata(case), TRADER
        )
        assert receipt.logs
        rows.append([f"a whole `{function}`", "-", f"{receipt.gas:,}", "-"])
    print_markdown(["component", "alone", "as a call", "published budget"], rows)


def splitting():
    depth, rows = 10**6 * WAD, []
    for name, curve in CURVES.items():
        gains = []
        for size in (depth * tenths // 10 for tenths in (2, 5, 10)):
            whole, split = (
                sum(spread(curve, depth, size * n // parts, 0, size // parts) for n in range(parts)) / parts
                for parts in (1, 100)
            )
            gains.append(f"{whole / 1e14:.0f} to {split / 1e14:.0f} bps ({1 - split / whole:.0%})")
        rows.append([f"`{name}`", *gains])
    print_markdown(["curve", "0.2 of the depth", "0.5", "1"], rows)


def simulate():
    for steps in (20_000, 100_000):
        _, seconds, megabytes = run_tool(
            "simulate", ROOT / "examples/scenarios/pool.toml", "--model-only", "--set", f"market.steps={steps}"
        )
        print(f"simulate: {steps:,} steps in {seconds:.1f} s and {megabytes} MB")


for measure in (gas, splitting, simulate):
    if measure.__name__ in sys.argv or len(sys.argv) == 1:
        measure()
