"""Twins of Sequences.sol. Each has one fault where `is_faulty` is set, of a kind that has been reported in public."""

from evm_parity import Twin, lockstep
from evm_parity.solidity import Revert, checked, keccak256, require

WAD, DAY, WEEK = 10**18, 86_400, 604_800
ANN, RATE = 400, 1114 * 10**15


class FullExit(Twin):
    """A withdrawal of the whole balance does not close the account."""

    def __init__(self):
        self.balance_of, self.accounts = {}, 0

    def deposit(self, amount):
        require(amount >= 10**6, "TooSmall()")
        held = self.balance_of.get(self.sender, 0)
        self.accounts += held == 0
        self.balance_of[self.sender] = held + amount - amount * 30 // 10_000

    def withdraw(self, amount):
        held = self.balance_of.get(self.sender, 0)
        require(amount, "TooSmall()")
        require(amount <= held, "TooMuch()")
        self.balance_of[self.sender] = held - amount
        self.accounts -= not self.is_faulty and held == amount


class WeekLock(Twin):
    """Still locked at the very second."""

    def __init__(self):
        self.staked, self.unlocks_at = {}, {}

    def stake(self, amount):
        self.staked[self.sender] = self.staked.get(self.sender, 0) + amount
        self.unlocks_at[self.sender] = self.now + WEEK

    def unstake(self):
        until = self.unlocks_at.get(self.sender, 0)
        require(self.now > until if self.is_faulty else self.now >= until, "Locked()")
        return self.staked.pop(self.sender, 0)


class CappedSale(Twin):
    """Refuses the ticket that fills the cap."""

    def __init__(self):
        self.raised, self.paid = 0, {}

    def buy(self, amount):
        require(0 < amount <= 500_000 * WAD, "BadTicket()")
        require(self.raised + amount <= 730_000 * WAD - self.is_faulty, "OverCap()")
        self.raised += amount
        self.paid[self.sender] = self.paid.get(self.sender, 0) + amount

    def refund(self):
        self.raised -= self.paid.pop(self.sender, 0)


class SelfTransfer(Twin):
    """A transfer to oneself mints."""

    def __init__(self):
        self.balance_of = {}

    def mint(self, to, amount):
        self.balance_of[to] = self.balance_of.get(to, 0) + amount

    def transfer(self, to, amount):
        mine, theirs = self.balance_of.get(self.sender, 0), self.balance_of.get(to, 0)
        require(amount <= mine, "TooMuch()")
        self.balance_of[self.sender] = mine - amount
        self.balance_of[to] = (theirs if self.is_faulty else self.balance_of.get(to, 0)) + amount


class HiddenFees(Twin):
    """The wrong tier at the threshold, which shows three calls later."""

    volume = _accrued = _closed = _settled = 0

    def trade(self, size):
        self.volume += size
        self._accrued += size * (5 if self.volume >= 2_500_000 * WAD + self.is_faulty else 10) // 10_000

    def close(self):
        self._closed, self._accrued = self._closed + self._accrued, 0

    def settle(self):
        self._settled, self._closed = self._settled + self._closed, 0

    def claim(self):
        amount, self._settled = self._settled, 0
        return amount


class Counter(Twin):
    """Counts the next value as a gap."""

    last, gaps = 7 * 10**20 + 12345, 0

    def set(self, value):
        require(value > 10**6, "small")
        self.last = value

    def advance(self, value):
        require(value > self.last, "old")
        self.gaps += value - self.last > 1 - self.is_faulty
        self.last = value


class Epochs(Twin):
    """Closes a week on its boundary, a second early."""

    def __init__(self):
        self.supply, self.recorded, self.cursor = 0, 0, self.now // WEEK * WEEK + WEEK

    def lock(self, amount):
        self.checkpoint()
        self.supply += amount

    def checkpoint(self):
        for _ in range(20):
            if self.cursor < self.now + self.is_faulty:
                self.recorded, self.cursor = self.supply, self.cursor + WEEK


class Cliff(Twin):
    """Counts from the cliff, and not from the start."""

    def __init__(self):
        self.start, self.paid = self.now, 0

    def claim(self):
        if self.now >= self.start + 30 * DAY:
            self.paid = (self.now - self.start - 30 * DAY * self.is_faulty) * 10**12


class Till(Twin):
    """The wrong rate from 5000 on, among calls that do not matter."""

    fees = a = b = 0

    def note_a(self, value):
        self.a += value

    def note_b(self, value):
        self.b = value

    def pay(self, amount):
        self.fees += 10 if amount < 5000 else amount // (200 if self.is_faulty else 250)


class Orders(Twin):
    """Refunds too much for an id that is a hash."""

    def __init__(self):
        self.size, self.nonce, self.refunded = {}, 0, 0

    def open(self, amount):
        self.nonce += 1
        self.size[key := keccak256(self.nonce.to_bytes(32))] = amount
        return key

    def cancel(self, key):
        require(self.size.get(key, 0) > 0, "none")
        self.refunded += self.size.pop(key) * (99 + self.is_faulty) // 100


def invariant_of(x, y, fit=checked):
    d = x + y
    for _ in range(255):
        p, last = fit(d**3) // (4 * x * y), d
        d = (ANN * (x + y) + 2 * p) * d // ((ANN - 1) * d + 3 * p)
        if abs(d - last) <= 1:
            return d
    raise Revert("stuck")


def price_of(x, y, out):
    require(out < y, "dry")
    d, y = invariant_of(x, y) + 2, y - out
    c, z = d**3 // (4 * ANN * y) + 1, d + x
    for _ in range(255):
        z, last = checked(z * z + c) // (2 * z + y + d // ANN - d) + 1, z
        if abs(z - last) <= 1:
            return checked(z + 1 - x) * 10001 // 10000 + 1
    raise Revert("stuck")


class Rated(Twin):
    """True to its contract. If that rounds down, the pool loses value once one side is nearly drained."""

    def __init__(self, rounds_up):
        self.slack = (WAD - 1) * rounds_up
        self.plain, self.rated = self.before = 1114 * WAD, 1000 * WAD

    def buy_rated(self, out):
        require(out < self.rated, "dry")
        paid = price_of(self.plain, self.rated * RATE // WAD, (out * RATE + self.slack) // WAD)
        self.before, self.plain, self.rated = (self.plain, self.rated), self.plain + paid, self.rated - out
        return paid

    def buy_plain(self, out):
        require(out < self.plain, "dry")
        paid = -(-price_of(self.rated * RATE // WAD, self.plain, out) * WAD // RATE)
        self.before, self.plain, self.rated = (self.plain, self.rated), self.plain - out, self.rated + paid
        return paid


def worth_never_falls(world, step):
    pool = world["Rated"]
    before, after = (invariant_of(x * WAD, y * RATE, int) for x, y in (pool.before, (pool.plain, pool.rated)))
    assert after >= before - 10 * WAD


def declare(is_faulty):
    for twin in (FullExit, WeekLock, CappedSale, SelfTransfer, HiddenFees, Counter, Epochs, Cliff, Till, Orders):
        lockstep(f"Sequences.sol:{twin.__name__}")(type(twin.__name__, (twin,), {"is_faulty": is_faulty}))
    lockstep("Sequences.sol:Rated", constructor_args=[not is_faulty], invariants=[worth_never_falls])(Rated)
