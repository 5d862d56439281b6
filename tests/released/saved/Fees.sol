// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

library Fees {
    function tierBps(uint128 size, uint128 depth) internal pure returns (uint256) {
        return uint256(size) * 1e18 / depth <= 0.37e18 ? 10 : 40;
    }
}
