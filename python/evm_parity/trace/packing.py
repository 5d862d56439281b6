"""Values side by side in one number. Taking one out again gives it back as it was, which keeps it solvable."""

import operator

from evm_parity.trace.tape import Part, Symbol, Tape, floor_div, modulo, multiply, shift_left


def parts_of(tape: Tape, value: int) -> list[Part] | None:
    return tape.parts.get(tape.node_of(value)) if tape.parts and tape.follows(value) else None


def joined(tape: Tape, parts: list[Part]) -> int:
    parts = [
        (shift + inner_shift, inner_bits, inner)
        for shift, bits, value in parts
        if isinstance(value, Symbol) or int.__bool__(value)
        for inner_shift, inner_bits, inner in parts_of(tape, value) or [(0, bits, value)]
    ]
    if len(parts) == 1 and not parts[0][0]:
        return parts[0][2]
    whole = sum(value << shift for shift, _, value in parts if not isinstance(value, Symbol))
    for shift, _, value in parts:
        if isinstance(value, Symbol):
            whole = tape.apply(operator.add, tape.apply(multiply, value, 1 << shift) if shift else value, whole)
    if tape.follows(whole):
        tape.parts[tape.node_of(whole)] = parts
    return whole


def bits_of(tape: Tape, value: int, start: int, count: int) -> int | None:
    """Some bits of what `joined` gave, or None if they cut through a traced part."""
    parts = parts_of(tape, value)
    if parts is None:
        return None
    taken = []
    for shift, bits, part in parts:
        low, high = max(shift, start), min(shift + bits, start + count)
        if high - low == bits:
            taken.append((shift - start, bits, part))
        elif low < high and isinstance(part, Symbol):
            return None
        elif low < high:
            taken.append((low - start, high - low, (part >> low - shift) % (1 << high - low)))
    return joined(tape, taken)


def field_of(tape: Tape, value: int, start: int, count: int) -> int:
    """Some bits of any value."""
    if (field := bits_of(tape, value, start, count)) is not None:
        return field
    return tape.apply(modulo, tape.apply(floor_div, value, 1 << start) if start else value, 1 << count)


def masked(tape: Tape, value: int, mask: int) -> int | None:
    """`value & mask`, if the mask is one run of bits that takes whole parts."""
    start = (mask & -mask).bit_length() - 1
    if mask <= 0 or (mask >> start) & (mask >> start) + 1:
        return None
    field = bits_of(tape, value, start, mask.bit_count())
    return None if field is None else joined(tape, [(start, mask.bit_count(), field)])


def shifted(tape: Tape, value: int, shift: int, width: int) -> int | None:
    """`value << shift` within a width, if the value is made of parts."""
    low = bits_of(tape, value, 0, width - shift)
    return None if low is None else joined(tape, [(shift, width - shift, low)])


def merged(tape: Tape, first: int, second: int) -> int | None:
    """`first | second`, if both are made of parts and no two of those overlap."""
    ours, theirs = parts_of(tape, first), parts_of(tape, second)
    if not ours or not theirs:
        return None
    spans = [sum(((1 << bits) - 1) << shift for shift, bits, _ in parts) for parts in (ours, theirs)]
    return None if spans[0] & spans[1] else joined(tape, ours + theirs)


def packed(tape: Tape, first: int, second: int) -> int | None:
    """`first | second` as storage packs it: values in whole bytes of their own. None if they overlap."""
    parts = [part for value in (first, second) for part in _parts_in(tape, value)]
    rest = sum(value << shift for shift, _, value in parts if not isinstance(value, Symbol))
    traced = sorted((part for part in parts if isinstance(part[2], Symbol)), key=lambda part: part[0])
    whole, start = [], 0
    for shift, bits, value in [*traced, (256, 0, 0)]:
        if shift < start or (rest >> shift) % (1 << bits):
            return None
        whole += [(start, shift - start, (rest >> start) % (1 << shift - start)), (shift, bits, value)]
        start = shift + bits
    return None if int.__and__(first, second) else joined(tape, whole)


def kept(tape: Tape, value: int, mask: int) -> int | None:
    """`value & mask`, if the mask keeps or clears each traced part whole."""
    parts = []
    for shift, bits, part in _parts_in(tape, value):
        own = (mask >> shift) % (1 << bits)
        if isinstance(part, Symbol) and 0 < own < (1 << bits) - 1:
            return None
        parts.append((shift, bits, part if isinstance(part, Symbol) and own else part & own))
    return joined(tape, parts)


def _parts_in(tape: Tape, value: int) -> list[Part]:
    """A field's true width is not known, and need not be: its present one is enough to take it out again."""
    if not tape.follows(value):
        return [(0, 256, int.__int__(value))]
    if parts := parts_of(tape, value):
        return parts
    shift, step = 0, tape.steps[tape.node_of(value)]
    if step and step[1] in (shift_left, multiply):
        _, operation, left, right = step
        moved, by = (right, left) if operation is multiply and tape.masks[right] else (left, right)
        factor = operation(1, tape.values[by])
        if not tape.masks[by] and factor.bit_count() == 1 and factor.bit_length() % 8 == 1:
            shift, value = factor.bit_length() - 1, tape.symbol(moved)
    return [(shift, max(value.bit_length(), 1), value)]
