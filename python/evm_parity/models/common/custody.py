"""Moves tokens. Only `TestCustodian` has a token that calls back, so the guard against that is in its twin."""

from evm_parity import Revert, Twin
from evm_parity.solidity import checked, require


class Custody(Twin):
    def pull(self, token: int, amount: int) -> None:
        held = self.call(token, "balanceOf", self.address)
        self._call_token(token, "transferFrom", self.sender, self.address, amount)
        require(self.call(token, "balanceOf", self.address) >= checked(held + amount), "ShortDelivery()")

    def pay(self, token: int, amount: int) -> None:
        self._call_token(token, "transfer", self.sender, amount)

    def _call_token(self, token: int, function: str, *args: int) -> None:
        try:
            answer = self.call(token, function, *args)
        except Revert:
            answer = False
        require(answer is not False, "TransferFailed()")
