// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFallbackOracle, IPrimaryOracle} from "../common/Oracles.sol";

/// An adapter of either kind that anyone may set, and whose price ages with the chain. For simulation only.
contract TestOracle is IPrimaryOracle, IFallbackOracle {
    struct Price {
        uint128 mid;
        uint128 bid;
        uint128 ask;
        uint16 confBps;
    }

    Price private price;
    uint256 private setAt;

    function set(Price calldata newPrice) external {
        price = newPrice;
        setAt = block.timestamp;
    }

    function readBook() external view returns (uint128, uint128, uint128, uint32) {
        return (price.mid, price.bid, price.ask, uint32(block.timestamp - setAt));
    }

    function readPrice() external view returns (uint128, uint16, uint32) {
        return (price.mid, price.confBps, uint32(block.timestamp - setAt));
    }
}
