// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {BPS, FixedPointMath as Math} from "../math/FixedPointMath.sol";

/// The pool's running estimate of volatility, in basis points.
library Sigma {
    /// The larger of the spread and the move since the last mid. With no last mid there is no move.
    function sample(uint256 spreadBps, uint256 mid, uint256 lastMid, uint16 confCapBps) internal pure returns (uint16) {
        uint256 moveBps = Math.toBps(Math.distance(mid, lastMid), lastMid);
        return uint16(Math.min(Math.max(spreadBps, moveBps), confCapBps));
    }

    /// The moving average, lambdaBps of it the old value. Panics if lambdaBps is over BPS.
    function next(uint16 sigmaBps, uint16 sampleBps, uint16 lambdaBps) internal pure returns (uint16) {
        return uint16((uint256(sigmaBps) * lambdaBps + sampleBps * (BPS - lambdaBps)) / BPS);
    }

    /// Pass 0 for fallbackConfBps while the primary price is in use.
    function confBps(uint256 spreadBps, uint16 sigmaBps, uint256 fallbackConfBps, uint16 confCapBps)
        internal
        pure
        returns (uint16)
    {
        return uint16(Math.min(Math.max(Math.max(spreadBps, sigmaBps), fallbackConfBps), confCapBps));
    }
}
