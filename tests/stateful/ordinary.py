"""Right twins of Ordinary.sol."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import IntEnum

from evm_parity import Revert, Twin, lockstep, twin_of
from evm_parity.solidity import checked, require


@lockstep("Ordinary.sol:Purse")
class Purse(Twin):
    def __init__(self):
        self.credit, self.gifts, self.last_data = defaultdict(int), 0, b""

    def put(self):
        self.credit[self.sender] += self.msg_value
        self.emit("Paid", self.msg_value)

    def pay(self, to, amount):
        self.credit[self.sender] = checked(self.credit[self.sender] - amount)
        require(self.send_ether(to, amount), "Refused(address,uint256)", to, amount)
        self.emit("Paid", to, amount)

    def held(self):
        return self.ether + self.credit[0]

    def receive(self):
        require(self.msg_value % 3 != 1)
        self.gifts += self.msg_value

    def fallback(self, data):
        self.last_data = data


class Kind(IntEnum):
    PLAIN = 0
    FANCY = 1


@dataclass
class Item:
    owner: int
    kind: Kind
    history: list = field(default_factory=list)


@lockstep("Ordinary.sol:Registry")
class Registry(Twin):
    def __init__(self):
        self.on, self.labels, self.scores, self.items, self.lists, self.by_day, self.all = set(), {}, {}, {}, {}, {}, []

    def add(self, amount=None):
        if amount is None:
            self.on.add(self.sender)
            self.by_day[self.now // 86_400] = self.by_day.get(self.now // 86_400, 0) + 1
        else:
            self.lists.setdefault(self.sender, []).append(amount)
            self.all.append(amount)

    def label(self, key, text):
        self.labels[key] = text

    def score(self, id_, who, points, kind: Kind):
        self.scores.setdefault(id_, {})[who] = points
        self.items[id_] = Item(who, kind)


@twin_of("Ordinary.sol:Feed")
class Feed(Twin):
    rate = 1

    def set(self, rate):
        self.rate = rate
        require(rate % 5 != 4, "unlucky")


def setup(world, rng):
    world.deploy("Quoter", Quoter, world.deploy("Feed", Feed).address)


@lockstep("Ordinary.sol:Quoter", setup=setup, uses=[Feed])
class Quoter(Twin):
    def __init__(self, feed):
        self._feed, self.owner = feed, 0

    def quote(self, amount):
        return amount * self.call(self._feed, "rate")

    def try_set(self, rate):
        try:
            self.call(self._feed, "set", rate)
        except Revert:
            return False
        return True

    def set_owner(self, owner):
        require(owner not in (0, self.address, self._feed, self.sender))
        self.owner = owner
