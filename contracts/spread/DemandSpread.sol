// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FixedPointMath as Math, WAD} from "../math/FixedPointMath.sol";

/// The part of a swap's spread that grows with one leg's excess demand. Values are WAD, times are seconds.
library DemandSpread {
    struct Segment {
        uint256 upperRatio;
        uint256 slope;
        int256 base;
    }

    error InvalidCurve();

    /// Panics if the legs differ by more than the pool holds.
    function lpDepth(uint256 poolCollateral, uint256 payFixedCollateral, uint256 receiveFixedCollateral)
        internal
        pure
        returns (uint256)
    {
        return poolCollateral - Math.distance(payFixedCollateral, receiveFixedCollateral);
    }

    function notionalDepth(uint256 lpDepth, uint256 maxLeverage, uint256 maxCollateralFactor)
        internal
        pure
        returns (uint256)
    {
        return Math.divHalfUp(lpDepth * maxLeverage * maxCollateralFactor, WAD * WAD);
    }

    function decay(uint256 notional, uint256 elapsed, uint256 tenor) internal pure returns (uint256) {
        if (elapsed >= tenor) return 0;
        return notional * (tenor - elapsed) / tenor;
    }

    /// Flat past the last segment. Reverts on an empty curve or a negative value.
    function curveSpread(Segment[] memory curve, uint256 ratio) internal pure returns (uint256) {
        if (curve.length == 0) revert InvalidCurve();
        for (uint256 i; i < curve.length; ++i) {
            if (ratio < curve[i].upperRatio) return valueAt(curve[i], ratio);
        }
        Segment memory last = curve[curve.length - 1];
        return valueAt(last, last.upperRatio);
    }

    /// The mean of the curve before and after the swap. Panics if a leg is overweight and the depth is 0.
    function spread(
        Segment[] memory curve,
        uint256 notionalDepth,
        uint256 legNotional,
        uint256 otherLegNotional,
        uint256 swapNotional
    ) internal pure returns (uint256) {
        uint256 start = overweightSpread(curve, notionalDepth, legNotional, otherLegNotional);
        uint256 end = overweightSpread(curve, notionalDepth, legNotional + swapNotional, otherLegNotional);
        return Math.divHalfUp(start + end, 2);
    }

    function overweightSpread(Segment[] memory curve, uint256 depth, uint256 leg, uint256 otherLeg)
        private
        pure
        returns (uint256)
    {
        if (leg <= otherLeg) return 0;
        return curveSpread(curve, Math.divHalfUp((leg - otherLeg) * WAD, depth));
    }

    function valueAt(Segment memory segment, uint256 ratio) private pure returns (uint256) {
        // The quotient is under 2^197, so the cast keeps it.
        int256 value = int256(Math.divHalfUp(segment.slope * ratio, WAD)) + segment.base;
        if (value < 0) revert InvalidCurve();
        return uint256(value);
    }
}
