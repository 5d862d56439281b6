"""Wrong from the third call on. What it holds then depends on the set-up's seed."""

from evm_parity import Twin, lockstep


@lockstep("Jar.sol:Jar", setup=lambda world, rng: world.deploy("Jar", Jar, rng.randrange(10**18)))
class Jar(Twin):
    def __init__(self, first):
        self.held, self._calls = first, 0

    def add(self, amount):
        self._calls += 1
        self.held += amount + (self._calls > 2)
