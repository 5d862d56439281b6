"""The functions of harder_faulty.py without their faults: all must agree."""

from harder_models import FAULT_IN_THE_CONTRACT, FAULT_IN_THE_MODEL

from evm_parity import mirrors

RIGHT = FAULT_IN_THE_CONTRACT | {function: (right, domain) for function, right, _, domain in FAULT_IN_THE_MODEL}

for function, (model, domain) in RIGHT.items():
    mirrors(f"Harder.sol:Harder.{function}", domain=domain, constructor_args=[False])(model)
