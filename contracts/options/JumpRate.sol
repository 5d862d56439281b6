// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FixedPointMath as Math, WAD} from "../math/FixedPointMath.sol";

/// A rate per second that rises with utilization, and faster past a kink. All values are WAD.
library JumpRate {
    struct Curve {
        uint256 baseRate;
        uint256 slope1;
        uint256 slope2;
        uint256 kink;
        uint256 minRate;
        uint256 maxRate;
    }

    function utilization(uint256 lockedNotional, uint256 poolAssets) internal pure returns (uint256) {
        if (poolAssets == 0) return 0;
        return Math.min(Math.mulDivDown(lockedNotional, WAD, poolAssets), WAD);
    }

    /// Where the clamps cross, maxRate wins. Reverts only on overflow.
    function rate(Curve memory curve, uint256 utilization) internal pure returns (uint256) {
        uint256 raw = curve.baseRate + Math.mulDivDown(Math.min(utilization, curve.kink), curve.slope1, WAD);
        if (utilization > curve.kink) raw += Math.mulDivDown(utilization - curve.kink, curve.slope2, WAD);
        return Math.min(Math.max(raw, curve.minRate), curve.maxRate);
    }
}
