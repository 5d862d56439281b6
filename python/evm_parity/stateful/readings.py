"""Which views are compared: after a step, those that it can have changed; after a sequence, all that it touched."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product
from typing import Any

from evm_parity import tuning
from evm_parity.abi.types import Blob, Case, Scalar, Type
from evm_parity.abi.values import addresses_in, leaves
from evm_parity.stateful.pair import Batch
from evm_parity.stateful.repertoire import Offer, Repertoire
from evm_parity.stateful.side import ETHER, Reply, Request, Side, View


class Readings:
    """For one repertoire."""

    def __init__(self, repertoire: Repertoire) -> None:
        self._repertoire = repertoire
        views = [offer for offer in repertoire.offers.values() if offer.entry.is_view and not offer.is_left_out]
        self._lacking = [offer for offer in views if offer.is_lacking and _takes_keys(offer)]
        compared = [offer for offer in views if offer.is_compared and _takes_keys(offer)]
        self._by_address = [offer for offer in compared if _takes_only_addresses(offer)]
        self._by_key = [one for one in compared if one not in self._by_address and one.entry.bounds is not None]
        self._computed = [one for one in compared if one not in self._by_address + self._by_key]
        """They may be slow, and a user's own actions may keep them from some inputs."""
        self._holds_ether = any(to.interface.takes_ether for to in repertoire.contracts.values())
        self._views: dict[tuple[Offer, Case], View | None] = {}
        self.users_views: dict[str, View] = {}
        self._batches: dict[tuple[Any, ...], Batch] = {}
        accounts = repertoire.accounts
        self._accounts = frozenset(accounts)
        simple = [offer for offer in self._by_address if len(offer.entry.parameters.types) < 2]
        self.standing = [*self._at(simple, accounts, ()), *self._ether(accounts)]
        self.unanswered = {offer.entry for offer in compared}
        self.unmatched = Batch.of(self._at(self._lacking, accounts, (0, 1)))
        """Those that the twin lacks."""

    def after_wait(self, request: Request) -> Batch:
        """For a step that has changed nothing but the time."""
        key = request.to.address, request.sender
        if key not in self._batches:
            timed = [one for one in self._by_address if one.to == request.to and one.entry.bounds is None]
            self._keep(key, Batch.of(self._at(timed, [request.sender], ())))
        return self._batches[key]

    def after_change(self, request: Request, reply: Reply) -> Batch:
        to, entry, args, sender, _ = request
        key = to.address, reply.reached, sender, entry.takes_address and tuple(addresses_in(entry.parameters, args))
        batch = self._batches.get(key)
        if batch is None:
            offers, addresses = self._reached(self._by_address, request, reply), _addresses(request, reply)
            ether = self._ether(list(dict.fromkeys([to.address, *reply.reached, *addresses])))
            batch = self._keep(key, Batch.quick([*self._at(offers, addresses, ()), *ether]))
        if self._by_key and (offers := self._reached(self._by_key, request, reply)):
            return Batch.quick([*batch.views, *self._at(offers, _addresses(request, reply), _keys(request, reply))])
        return batch

    def everything(self, touched: Iterable[Batch], leader: Side, last: tuple[Request, Reply] | None) -> Batch:
        views = dict.fromkeys(self.standing)
        for batch in touched:
            views |= dict.fromkeys(batch.views)
        for offer in self._by_address + self._by_key + self._computed:
            if offer.entry.parameters.types:
                held = (self.view(offer, keys) for keys in leader.keys_of(offer.to, offer.entry, self._accounts))
                views |= dict.fromkeys(filter(None, held))
        if last and self._computed and self._repertoire.rules.any_call:
            keys = _keys(*last)[: tuning.KEYS_OF_COMPUTED_VIEW]
            views |= dict.fromkeys(self._at(self._computed, [last[0].sender], keys))
        return Batch.of(list(views))

    def at_keys(self, address: int, keys: Case) -> list[View]:
        """The views of a contract that may show what it has stored under these keys."""
        offers = self._by_address + self._by_key + self._computed * self._repertoire.rules.any_call
        fitting = [one for one in offers if one.to.address == address and len(one.entry.parameters.types) == len(keys)]
        views = []
        for offer in fitting:
            kinds = (offer.entry.drawn or offer.entry.parameters).types
            choices = [_as_type(kind, [key], [key]) for kind, key in zip(kinds, keys, strict=True)]
            views += [self.view(offer, args) for args in islice(product(*choices), tuning.KEYS_PER_STEP)]
        return list(filter(None, views))

    def view(self, offer: Offer, args: Case) -> View | None:
        """None outside its domain."""
        if (offer, args) not in self._views:
            if len(self._views) > tuning.MOST_VIEWS_KEPT:
                self._views.clear()
            is_allowed = offer.entry.bounds is not None or offer.allows(args)
            self._views[offer, args] = View(offer.to, offer.to.address, offer.entry, args) if is_allowed else None
        return self._views[offer, args]

    def _keep(self, key: tuple[Any, ...], batch: Batch) -> Batch:
        if len(self._batches) > tuning.MOST_VIEWS_KEPT:
            self._batches.clear()
        self._batches[key] = batch
        return batch

    @staticmethod
    def _reached(offers: Sequence[Offer], request: Request, reply: Reply) -> list[Offer]:
        return [offer for offer in offers if offer.to == request.to or offer.to.address in reply.reached]

    def _at(self, offers: Iterable[Offer], addresses: Sequence[int], keys: Sequence[Any]) -> list[View]:
        views = []
        for offer in offers:
            choices = [_as_type(kind, addresses, keys) for kind in (offer.entry.drawn or offer.entry.parameters).types]
            most = len(addresses) if len(choices) == 1 and offer.entry.takes_address else tuning.KEYS_PER_STEP
            views += [self.view(offer, args) for args in islice(product(*choices), most)]
        return list(filter(None, views))

    def _ether(self, addresses: Iterable[int]) -> list[View]:
        deployed = {to.address: to for to in self._repertoire.contracts.values()}
        return [View(deployed.get(address), address, ETHER) for address in addresses if self._holds_ether]


def _takes_keys(offer: Offer) -> bool:
    kinds = offer.entry.parameters.types
    return offer.entry.bounds is not None or (len(kinds) < 4 and all(isinstance(kind, Scalar | Blob) for kind in kinds))


def _takes_only_addresses(offer: Offer) -> bool:
    return all(kind.abi == "address" for kind in offer.entry.parameters.types)


def _addresses(request: Request, reply: Reply) -> list[int]:
    """A contract that has called others may have an account with them."""
    own = [request.to.address] * (len(reply.reached) > 1)
    return list(dict.fromkeys([request.sender, *addresses_in(request.entry.parameters, request.args), *own]))


def _keys(request: Request, reply: Reply) -> list[Any]:
    """What a step has named: in its result, its arguments and its events."""
    given = [value for kind, value in leaves(request.entry.parameters, request.args) if kind.abi != "address"]
    logged = [word for log in reply.logs or () for word in _words(b"".join(log.topics[1:]) + log.data)]
    return list(dict.fromkeys([*_words(reply.outcome.data), *given, *logged]))[: tuning.KEYS_PER_STEP]


def _words(data: bytes) -> Iterator[int]:
    return (int.from_bytes(data[at : at + 32]) for at in range(0, min(len(data), 32 * tuning.WORDS_AS_KEYS), 32))


def _as_type(kind: Type, addresses: Sequence[int], keys: Sequence[Any]) -> Sequence[Any]:
    if not isinstance(kind, Scalar):
        return [key for key in keys if isinstance(key, str if kind.abi == "string" else bytes)]
    if kind.kind == "bool":
        return False, True
    numbers = (int(key) for key in (addresses if kind.kind == "address" else keys) if isinstance(key, int))
    return [number for number in numbers if kind.low <= number <= kind.high]
