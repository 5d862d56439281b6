// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {BPS, FixedPointMath as Math, WAD} from "../math/FixedPointMath.sol";

/// The components of the pool's fee, in basis points. Each reverts only on overflow.
library FeePolicy {
    struct Config {
        uint16 baseBps;
        uint16 alphaConfNumerator;
        uint16 alphaConfDenominator;
        uint16 betaInvDevNumerator;
        uint16 betaInvDevDenominator;
        uint16 capBps;
        uint16 gammaSizeLinBps;
        uint16 gammaSizeQuadBps;
        uint16 sizeFeeCapBps;
        uint16 kappaLvrBps;
    }

    uint256 private constant WAD_PER_BPS = 1e14;
    uint256 private constant WAD_PER_MS = 1e15;

    function baseFee(Config memory config, uint256 confBps, uint256 deviationBps) internal pure returns (uint16) {
        uint256 confTerm = weighted(confBps, config.alphaConfNumerator, config.alphaConfDenominator);
        uint256 deviationTerm = weighted(deviationBps, config.betaInvDevNumerator, config.betaInvDevDenominator);
        return uint16(Math.min(config.baseBps + confTerm + deviationTerm, config.capBps));
    }

    /// Linear plus quadratic in the trade's size over the base size.
    function sizeFee(uint256 sizeWad, uint128 s0Wad, uint16 gammaLinBps, uint16 gammaQuadBps, uint16 capBps)
        internal
        pure
        returns (uint16)
    {
        if (s0Wad == 0) return 0;
        uint256 units = Math.mulDivDown(sizeWad, WAD, s0Wad);
        uint256 linear = Math.mulDivDown(units, gammaLinBps, WAD);
        uint256 quadratic = Math.mulDivDown(Math.mulDivDown(units, units, WAD), gammaQuadBps, WAD);
        return uint16(Math.min(linear + quadratic, capBps));
    }

    /// A share of the price move to be expected while a quote lives.
    function lvrFee(uint256 sigmaBps, uint32 ttlMs, uint16 kappaBps, uint16 toxicityBps, uint16 capBps)
        internal
        pure
        returns (uint16)
    {
        uint256 rootSecondsWad;
        // A lifetime has 32 bits, so nothing overflows, and the checks would put the fee over its gas budget.
        unchecked {
            rootSecondsWad = Math.sqrt(ttlMs * WAD_PER_MS) * 1e9;
        }
        // Exact: the factors 1e14 and 1e9 hold a whole WAD.
        uint256 moveWad = Math.mulDivDown(sigmaBps * WAD_PER_BPS, rootSecondsWad, WAD);
        return uint16(Math.min(Math.mulDivUp(kappaBps, moveWad + toxicityBps * WAD_PER_BPS, WAD), capBps));
    }

    function spreadBps(uint256 bid, uint256 ask) internal pure returns (uint256) {
        if (bid == 0 || ask <= bid) return 0;
        return Math.toBps(ask - bid, (bid + ask) / 2);
    }

    /// The least fee: a share of the outside book's spread, and never under betaBps.
    function bboFloor(uint256 spreadBps, uint16 alphaBps, uint16 betaBps) internal pure returns (uint16) {
        uint256 share = Math.min(Math.mulDivDown(spreadBps, alphaBps, BPS), type(uint16).max);
        return uint16(Math.max(share, betaBps));
    }

    function weighted(uint256 bps, uint16 numerator, uint16 denominator) private pure returns (uint256) {
        return denominator == 0 ? 0 : Math.mulDivDown(bps, numerator, denominator);
    }
}
