"""Twins of Stateful.sol. Each has one fault where `is_faulty` is set, which takes a sequence of calls to show."""

from evm_parity import Twin, lockstep
from evm_parity.solidity import UINT256_MAX, checked, require, uint128

HOUR, DAY = 3600, 86_400


class Auction(Twin):
    """Rounds the least raise up, once someone has bid."""

    best, leader = 10**18, 0

    def bid(self, amount):
        require(amount >= self.best + (self.best * 537 + 9999 * self.is_faulty) // 10_000, "low")
        self.best, self.leader = amount, self.sender


class Streak(Twin):
    """Pays too little on the thirtieth visit in a row."""

    def __init__(self):
        self.last, self.run, self.points = {}, {}, {}

    def check_in(self):
        who = self.sender
        gap = self.now - self.last.get(who, 0)
        require(gap >= 30 * HOUR, "early")
        self.run[who], self.last[who] = self.run[who] + 1 if gap < 40 * HOUR else 1, self.now
        self.points[who] = self.points.get(who, 0) + (500 - 10 * self.is_faulty if self.run[who] % 30 == 0 else 10)


class Accumulator(Twin):
    """Loses the short interval in which the 32-bit clock wraps."""

    price = stamp = cumulative = 0

    def update(self, price):
        clock = self.now % 2**32
        elapsed = max(clock - self.stamp, 0) if self.is_faulty else (clock - self.stamp) % 2**32
        if elapsed <= HOUR:
            self.cumulative += self.price * elapsed
        self.price, self.stamp = price, clock


class Ring(Twin):
    """Keeps one sample too many."""

    samples = ()

    def push(self, sample):
        require(sample > 0, "empty")
        self.samples = (*self.samples, sample)[-48 - self.is_faulty :]

    def reset(self):
        self.samples = ()

    def mean(self):
        return sum(self.samples) // len(self.samples) if self.samples else 0


class Timelock(Twin):
    """Closes the window a second early."""

    def __init__(self):
        self.queued, self.paid = set(), 0

    def queue(self, amount, eta):
        require(self.now + 2 * DAY <= eta <= self.now + 30 * DAY, "eta")
        self.queued.add((amount, eta))

    def execute(self, amount, eta):
        require((amount, eta) in self.queued, "unknown")
        require(eta <= self.now <= eta + 14 * DAY - self.is_faulty, "window")
        self.queued.remove((amount, eta))
        self.paid += amount


class Lending(Twin):
    """Liquidates an account that is exactly at the threshold."""

    def __init__(self):
        self.collateral, self.debt, self.price, self.seized = {}, {}, 2000 * 10**8, 0

    def _limit(self, who, percent):
        return self.collateral.get(who, 0) * self.price // 10**8 * percent // 100

    def supply(self, amount):
        self.collateral[self.sender] = uint128.checked(self.collateral.get(self.sender, 0) + amount)

    def borrow(self, amount):
        require(amount >= 10**18, "dust")
        self.debt[self.sender] = uint128.checked(self.debt.get(self.sender, 0) + amount)
        require(self.debt[self.sender] <= self._limit(self.sender, 70), "unsafe")

    def set_price(self, price):
        require(price >= 10**8, "price")
        self.price = price

    def liquidate(self, who):
        debt = self.debt.pop(who, 0)
        require(debt > 0 and debt + self.is_faulty > self._limit(who, 83), "healthy")
        self.seized += self.collateral.pop(who)


class Allowances(Twin):
    """Takes the largest uint96 for an endless allowance too."""

    def __init__(self):
        self.balance_of, self.allowance = {}, {}

    def mint(self, amount):
        self.balance_of[self.sender] = self.balance_of.get(self.sender, 0) + amount

    def approve(self, spender, amount):
        self.allowance[self.sender, spender] = amount

    def burn_from(self, holder, amount):
        allowed = self.allowance.get((holder, self.sender), 0)
        if allowed != UINT256_MAX and not (self.is_faulty and allowed == 2**96 - 1):
            self.allowance[holder, self.sender] = checked(allowed - amount)
        self.balance_of[holder] = checked(self.balance_of.get(holder, 0) - amount)


class Ballot(Twin):
    """Passes a motion that has exactly three fifths."""

    def __init__(self):
        self.voted, self.weights, self.closes = set(), (), self.now + 3 * DAY

    def vote(self, agrees, weight):
        require(self.now < self.closes and self.sender not in self.voted and weight >= 10**18, "refused")
        self.voted.add(self.sender)
        self.weights += ((agrees, weight),)

    def close(self):
        require(self.now >= self.closes and len(self.weights) >= 3, "open")
        yes, no = (sum(weight for agrees, weight in self.weights if agrees == side) for side in (True, False))
        self.weights = ()
        return yes * 2 + self.is_faulty > no * 3


class DustySafe(Twin):
    """Sweeps when exactly a thousand shares are left."""

    shares = assets = swept = 0

    def deposit(self, amount):
        require(amount >= 10**15, "small")
        self.shares += checked(amount * self.shares) // self.assets if self.shares else amount // 7
        self.assets += amount

    def earn(self, amount):
        require(self.shares > 0, "empty")
        self.assets += amount

    def redeem(self, count):
        require(0 < count <= self.shares, "shares")
        amount = count * self.assets // self.shares
        self.shares, self.assets = self.shares - count, self.assets - amount
        if self.shares < 1000 + self.is_faulty:
            self.swept, self.shares, self.assets = self.swept + self.assets, 0, 0
        return amount


class Rebates(Twin):
    """Keeps a rebate, which takes five large trades to earn, over an idle epoch."""

    epoch = current = previous = 0

    def trade(self, size):
        today = self.now // (11 * HOUR)
        if today != self.epoch:
            self.previous = self.current if today <= self.epoch + 1 + self.is_faulty else 0
            self.epoch, self.current = today, 0
        self.current += size
        return size * (2 if self.previous > 6_000_000 * 10**18 else 9) // 10_000


def declare(is_faulty):
    for twin in (Auction, Streak, Accumulator, Ring, Timelock, Lending, Allowances, Ballot, DustySafe, Rebates):
        lockstep(f"Stateful.sol:{twin.__name__}")(type(twin.__name__, (twin,), {"is_faulty": is_faulty}))
