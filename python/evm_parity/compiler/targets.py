"""A function, compiled: all that is needed to deploy and call it without the compiler."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from evm_parity.abi.storage import Layout
from evm_parity.abi.types import NEW, Scalar, Signature, Struct
from evm_parity.compiler.artifacts import Artifact

ENVIRONMENT = {
    "block_timestamp": Scalar("uint64"),
    "block_number": Scalar("uint64"),
    "msg_sender": Scalar("address"),
    "msg_value": Scalar("uint256"),
}
"""What a model may ask for by name, beside state variables."""


@dataclass(frozen=True)
class Target(Signature):
    """Its `parameters` are the function's own, then the state and the environment that its model has asked for.

    Its `results` are the function's own, then, if it can write, the new value of each input that is in storage.
    """

    name: str
    artifact: Artifact
    selector: bytes
    """That of the artifact's entry point, which may be a wrapper's."""
    public_selector: bytes
    """That of the function as a deployed contract would offer it."""
    is_static: bool
    constructor: Struct
    constants: tuple[int, ...]
    errors: dict[str, Struct]
    unset_state: tuple[str, ...] = ()
    """The state variables that it may use, and that stay as they were deployed."""
    unset_environment: tuple[str, ...] = ()
    """The same of the block, the sender and the value."""
    changed_arguments: tuple[str, ...] = ()
    """Those in memory that its caller would see changed."""
    words: tuple[bytes, ...] = ()
    """The strings in its code, where the source tells."""
    reached: frozenset[str] = frozenset()
    """The names of the functions and modifiers that it may run, where the source tells."""
    layouts: tuple[tuple[int, Layout], ...] = ()
    """Of the inputs that are in storage, each with its position."""
    extra_count: int = 0
    """How many of the inputs are not the function's parameters."""

    @property
    def is_staged(self) -> bool:
        """Whether a case is more than calldata."""
        return bool(self.layouts or self.extra_count)

    @cached_property
    def passed(self) -> list[int]:
        """The positions of the inputs that are calldata."""
        stored = dict(self.layouts)
        return [at for at in range(len(self.parameters.types) - self.extra_count) if at not in stored]

    @cached_property
    def call_parameters(self) -> Struct:
        return Struct.of(self.parameters.members[at] for at in self.passed)

    @cached_property
    def call_results(self) -> Struct:
        return Struct.of(member for member in self.results.members if not member[0].startswith(NEW))

    @cached_property
    def environment(self) -> dict[str, int]:
        """The position of each part that is an input."""
        first, stored = len(self.parameters.types) - self.extra_count, dict(self.layouts)
        return {name: at for at, name in enumerate(self.parameters.names) if at >= first and at not in stored}

    def asking_for(self, names: Sequence[str], state: Mapping[str, Layout]) -> "Target":
        """With these state variables and parts of the environment as inputs too."""
        count = len(self.parameters.types)
        added = [(name, state[name].kind if name in state else ENVIRONMENT[name]) for name in names]
        parameters = Struct.of([*self.parameters.members, *added])
        layouts = (*self.layouts, *((count + at, state[name]) for at, name in enumerate(names) if name in state))
        written = [] if self.is_static else [(NEW + parameters.names[at], layout.kind) for at, layout in layouts]
        return replace(
            self,
            parameters=parameters,
            results=Struct.of([*self.results.members, *written]),
            layouts=layouts,
            extra_count=len(names),
            unset_environment=tuple(name for name in self.unset_environment if name not in names),
            unset_state=tuple(name for name in self.unset_state if name not in names),
        )
