def test_one_built_in_library_has_no_survivor(work):
    report = work.report("mutate", "-k", "JumpRate", "--cases", 3000)
    assert (report["killed"], report["survived"], report["equivalent"]) == (22, 0, 1)


def test_a_survivor_is_shown_as_a_diff_until_a_reason_is_written(work):
    work.write(
        "L.sol",
        """
        library L {
            function cap(uint8 x) internal pure returns (uint8) {
                return x < 100 ? x : 100;
            }
        }""",
    )
    work.model("mirrors('L.sol:L.cap')(lambda x: min(x, 100))")
    assert "+        return x <= 100 ? x : 100;" in work.run("mutate", "model.py", "--cases", 300, status=1)
    entry = (
        '[[equivalent]]\nfunction = "L.cap"\nmutants = ["return x <= 100 ? x : 100;", "return x < 101 ? x : 100;"]\n'
    )
    work.write("equivalent-mutants.toml", entry + 'reason = " "')
    assert "reason" in work.run("mutate", "model.py", status=2)
    work.write("equivalent-mutants.toml", entry + 'reason = "At 100 both ways give 100."')
    assert work.report("mutate", "model.py", "--cases", 300)["equivalent"] == 2
    work.edit("model.py", "100", "99")
    assert "before any mutation" in work.run("mutate", "model.py", status=1)


def test_a_fault_of_the_models_kills_no_mutant(work):
    work.write(
        "L.sol", "library L { function cap(uint256 x) internal pure returns (uint256) { return x < 1e30 ? x : 1e30; } }"
    )
    # Right for as long as the original is searched, and wrong from then on.
    work.model("""
        calls = iter(range(10**9))
        mirrors('L.sol:L.cap')(lambda x: min(x, 10**30) + (type(x) is int and next(calls) >= 300))""")
    assert "before any mutation" in work.run("mutate", "model.py", "--cases", 300, "--jobs", 1, status=1)


def test_what_mutation_cannot_judge_is_no_pass(work):
    work.write(
        "C.sol",
        "contract C { function no(uint8) external pure { revert(); } uint8 n; function poke() external { n = 1; } }",
    )
    work.model("""
        mirrors('C.sol:C.no')(lambda x: require(False))
        @lockstep('C.sol:C')
        class C(Twin): pass""")
    # The mutants of `poke` survive, which comes before an exit status of 4.
    assert set(work.report("mutate", "model.py", "--cases", 100, status=1)["unjudged"]) == {"C.no", "C.lockstep"}
    work.edit("C.sol", "n = 1;", "delete n;")
    work.run("mutate", "model.py", "--cases", 100, status=4)


def test_a_stateful_contract_is_mutated_and_what_its_twin_cannot_see_survives(work):
    work.copy_example("vault")
    work.edit("Vault.sol", "        total += amount;", "        total += amount;\n        deposits += 1;")
    work.edit("Vault.sol", "    uint256 public total;", "    uint256 public total;\n    uint256 private deposits;")
    mutants = work.report("mutate", "vault.py", "--cases", 300, status=1)["mutants"]
    survivors = {mutant["mutant"] for mutant in mutants if mutant["fate"] == "survived"}
    assert survivors == {"deposits += 0;", "deposits += 2;", "unchecked"}
    assert len(mutants) == 15
