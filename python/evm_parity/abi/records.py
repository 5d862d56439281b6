"""The one record format of vectors, saved counterexamples and audits: a call, and what it came to."""

from collections.abc import Mapping
from typing import Any

from evm_parity.abi.codec import encode
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.parsing import BadValue, parse_bytes, parse_value
from evm_parity.abi.text import decoded, to_json
from evm_parity.abi.types import Case, Signature, Struct

SCHEMA = 1

Record = dict[str, Any]


def call_record(name: str, target: Signature, case: Case, outcome: Outcome) -> Record:
    arguments = to_json(target.parameters, case)
    return {"schema": SCHEMA, "function": name, "args": arguments, **outcome_fields(target.results, outcome)}


def outcome_fields(results: Struct, outcome: Outcome) -> Record:
    if outcome.status is Status.REVERTED:
        return {"revert": f"0x{outcome.data.hex()}"}
    if outcome.status is Status.OUT_OF_GAS:
        return {"outOfGas": True}
    if outcome.status >= Status.FAULT:
        return {"fault": outcome.data.decode()}
    values = decoded(results, outcome.data)
    if values is None:
        return {"returndata": f"0x{outcome.data.hex()}"}
    written = list(map(to_json, results.types, values))
    return {"result": written[0] if len(written) == 1 else written}


def check_schema(record: Mapping[str, Any]) -> None:
    if str(record.get("schema") or SCHEMA) != str(SCHEMA):
        raise BadValue(f"version {record['schema']!r:.20} is not known to this release, which reads {SCHEMA}", "schema")


def read_case(parameters: Struct, record: Mapping[str, Any]) -> Case:
    return tuple(parse_value(parameters, record.get("args", {})))


def read_outcome(results: Struct, record: Mapping[str, Any]) -> Outcome:
    given = [key for key in ("result", "revert", "returndata") if record.get(key) is not None]
    if not given and record.get("outOfGas"):
        return Outcome(Status.OUT_OF_GAS)
    if len(given) != 1:
        raise BadValue(f"give only one of {' and '.join(given)}" if given else "there is no result or revert", "result")
    key = given[0]
    try:
        if key != "result":
            return Outcome(Status.REVERTED if key == "revert" else Status.RETURNED, parse_bytes(record[key]))
        is_single = len(results.types) == 1
        values = (parse_value(results.types[0], record[key]),) if is_single else parse_value(results, record[key])
    except BadValue as error:
        raise error.inside(key) from None
    return Outcome(Status.RETURNED, encode(results, values))
