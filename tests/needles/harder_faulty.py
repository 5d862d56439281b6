"""Twenty faults, twelve in the contract and eight in the models: each must be reported as a mismatch."""

from harder_models import FAULT_IN_THE_CONTRACT, FAULT_IN_THE_MODEL

from evm_parity import mirrors

for function, (model, domain) in FAULT_IN_THE_CONTRACT.items():
    mirrors(f"Harder.sol:Harder.{function}", domain=domain, constructor_args=[True])(model)

for function, _, wrong, domain in FAULT_IN_THE_MODEL:
    mirrors(f"Harder.sol:Harder.{function}", domain=domain, constructor_args=[False])(wrong)
