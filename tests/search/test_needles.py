import pytest

from support import NEEDLES


@pytest.mark.parametrize("needles", ["faulty.py", "harder_faulty.py"])
def test_every_needle_is_found(work, needles):
    assert {check["status"] for check in work.checks(NEEDLES / needles, "--cases", 30_000, status=1).values()} == {
        "mismatch"
    }


def test_the_sound_needles_stay_clean(work):
    assert len(work.checks(NEEDLES / "sound.py", NEEDLES / "harder_sound.py")) == 22
