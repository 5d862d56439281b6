// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FixedPointMath as Math, WAD} from "../math/FixedPointMath.sol";
import {JumpRate} from "./JumpRate.sol";

/// Perpetual calls paid for by the second. All values are WAD; delta is how far out of the money the strike is.
library OptionMath {
    struct Pool {
        uint256 poolAssets;
        uint256 lockedNotional;
        uint256 bufferFraction;
        uint256 otmHalf;
        uint256 lotSize;
    }

    error ZeroLotSize();

    function strike(uint256 spot, uint256 delta) internal pure returns (uint256) {
        return spot + Math.mulDivDown(spot, delta, WAD);
    }

    /// The discount for being out of the money: one half where delta is otmHalf.
    function multiplier(uint256 otmHalf, uint256 delta) internal pure returns (uint256) {
        uint256 sum = otmHalf + delta;
        return sum == 0 ? WAD : Math.mulDivDown(otmHalf, WAD, sum);
    }

    function available(Pool memory pool) internal pure returns (uint256) {
        uint256 buffer = Math.mulDivDown(pool.poolAssets, pool.bufferFraction, WAD);
        return Math.subOrZero(Math.subOrZero(pool.poolAssets, pool.lockedNotional), buffer);
    }

    /// The premium per second of a new position, at the utilization that it brings about.
    function spend(JumpRate.Curve memory curve, Pool memory pool, uint256 notional, uint256 delta)
        internal
        pure
        returns (uint256)
    {
        uint256 rate = JumpRate.rate(curve, JumpRate.utilization(pool.lockedNotional + notional, pool.poolAssets));
        return Math.mulDivDown(notional, Math.mulDivDown(rate, multiplier(pool.otmHalf, delta), WAD), WAD);
    }

    /// The most whole lots that are available and cost at most maxSpend. Reverts on a zero lot.
    function maxNotional(JumpRate.Curve memory curve, Pool memory pool, uint256 maxSpend, uint256 delta)
        internal
        pure
        returns (uint256)
    {
        if (pool.lotSize == 0) revert ZeroLotSize();
        uint256 low;
        uint256 high = available(pool) / pool.lotSize;
        while (low < high) {
            uint256 lots = high - (high - low) / 2;
            if (spend(curve, pool, lots * pool.lotSize, delta) <= maxSpend) low = lots;
            else high = lots - 1;
        }
        return low * pool.lotSize;
    }

    /// In units of the underlying. The inner ratio rounds down, so this can round toward the trader.
    function payout(uint256 notional, uint256 strike, uint256 closeSpot) internal pure returns (uint256) {
        if (closeSpot <= strike) return 0;
        return Math.mulDivDown(notional, WAD - Math.mulDivDown(strike, WAD, closeSpot), WAD);
    }
}
