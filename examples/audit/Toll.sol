// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// A fee that falls for a large trade. What counts as large is set after deployment.
contract Toll {
    uint256 public largeTrade;

    function setLargeTrade(uint256 size) external {
        require(largeTrade == 0, "already set");
        largeTrade = size;
    }

    function fee(uint128 size) external view returns (uint256) {
        require(size > 0, "no size");
        return uint256(size) * (size >= largeTrade ? 5 : 30) / 10_000;
    }
}

/// The same code, with that size set as it is deployed.
contract LaunchedToll is Toll {
    constructor(uint256 size) {
        largeTrade = size;
    }
}
