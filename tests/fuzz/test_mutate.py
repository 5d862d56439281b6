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
