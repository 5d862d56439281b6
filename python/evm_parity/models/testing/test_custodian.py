"""The check of `Custody` against a token that returns nothing or false, delivers less, or calls back."""

from collections.abc import Callable
from enum import IntEnum
from random import Random

from evm_parity import Revert, Twin, World, lockstep, twin_of
from evm_parity.models.common.custody import Custody
from evm_parity.solidity import checked, require, uint256

_FILE = "contracts/testing/TestCustodian.sol"


class Habit(IntEnum):
    RETURNS_TRUE = 0
    RETURNS_NOTHING = 1
    RETURNS_FALSE = 2
    DELIVERS_LESS = 3
    CALLS_BACK = 4


@twin_of(f"{_FILE}:UnrulyToken")
class UnrulyToken(Twin):
    def __init__(self) -> None:
        self.habit = Habit.RETURNS_TRUE
        self.balance_of: dict[int, int] = {}

    def set_habit(self, habit: Habit) -> None:
        self.habit = habit

    def set_balance(self, holder: int, amount: int) -> None:
        self.balance_of[holder] = amount

    def transfer_from(self, holder: int, to: int, amount: int) -> bool | None:
        self.balance_of[to] = uint256.wrap(self.balance_of.get(to, 0) + amount - (self.habit == Habit.DELIVERS_LESS))
        return self._answer()

    def transfer(self, to: int, amount: int) -> bool | None:
        self.balance_of[self.sender] = checked(self.balance_of.get(self.sender, 0) - amount)
        return self._answer()

    def _answer(self) -> bool | None:
        if self.habit == Habit.CALLS_BACK:
            self.emit("CalledBack", self._calls_back())
        return None if self.habit == Habit.RETURNS_NOTHING else self.habit != Habit.RETURNS_FALSE

    def _calls_back(self) -> bool:
        try:
            self.call(self.sender, "withdraw", 0)
        except Revert:
            return False
        return True


def setup(world: World, rng: Random) -> None:
    world.deploy("TestCustodian", TestCustodian, world.deploy("token", UnrulyToken).address)


# The token's transfers are for the custodian to call: no twin can return nothing where the ABI promises a bool.
@lockstep(f"{_FILE}:TestCustodian", setup=setup, uses=[UnrulyToken], leave_out=["token.transfer*"], waits=[])
class TestCustodian(Custody):
    __test__ = False  # for pytest, which goes by the name

    def __init__(self, token: int) -> None:
        self.token, self._is_entered = token, False

    def deposit(self, amount: int) -> None:
        self._guarded(self.pull, amount)

    def withdraw(self, amount: int) -> None:
        self._guarded(self.pay, amount)

    def _guarded(self, move: Callable[[int, int], None], amount: int) -> None:
        require(not self._is_entered, "Reentered()")
        self._is_entered = True
        move(self.token, amount)
        self._is_entered = False
