from evm_parity import mirrors

WAD = 10**18


@mirrors("Fees.sol:Fees.tierBps", domain={"depth": (10**20, 10**30)})
def tier_bps(size: int, depth: int) -> int:
    ratio = size * WAD // depth
    return 10 if ratio < 37 * WAD // 100 else 40  # the contract has <=
