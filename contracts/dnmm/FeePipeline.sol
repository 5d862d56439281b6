// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FixedPointMath as Math} from "../math/FixedPointMath.sol";
import {FeePolicy} from "./FeePolicy.sol";
import {Inventory} from "./Inventory.sol";

/// The fee of one trade: the components in order, the running fee held within [0, capBps] after each.
library FeePipeline {
    struct Maker {
        uint128 s0Wad;
        uint32 ttlMs;
        uint16 alphaBboBps;
        uint16 betaFloorBps;
    }

    struct Params {
        FeePolicy.Config fee;
        Inventory.Tilt tilt;
        Maker maker;
        uint128 targetBase;
        bool enableSizeFee;
        bool enableInvTilt;
        bool enableLvrFee;
        bool enableBboFloor;
    }

    struct Market {
        uint256 mid;
        uint256 confBps;
        uint256 spreadBps;
        uint256 sigmaBps;
        uint16 toxicityBps;
        uint16 haircutBps;
    }

    /// What each step added to the running fee. The shares sum to totalBps.
    struct Breakdown {
        uint16 baseBps;
        int256 sizeBps;
        int256 tiltBps;
        int256 haircutBps;
        int256 lvrBps;
        int256 floorBps;
        uint16 totalBps;
    }

    function feeBps(
        Params memory params,
        Inventory.Book memory book,
        Market memory market,
        bool isBaseIn,
        uint256 amountIn
    ) internal pure returns (uint16) {
        return breakdown(params, book, market, isBaseIn, amountIn).totalBps;
    }

    function breakdown(
        Params memory params,
        Inventory.Book memory book,
        Market memory market,
        bool isBaseIn,
        uint256 amountIn
    ) internal pure returns (Breakdown memory shares) {
        FeePolicy.Config memory fee = params.fee;
        shares.baseBps =
            FeePolicy.baseFee(fee, market.confBps, Inventory.deviationBps(book, params.targetBase, market.mid));
        shares.totalBps = shares.baseBps;
        if (params.enableSizeFee) {
            uint256 sizeWad = Inventory.quoteValue(book, isBaseIn, amountIn, market.mid);
            uint16 bps = FeePolicy.sizeFee(
                sizeWad, params.maker.s0Wad, fee.gammaSizeLinBps, fee.gammaSizeQuadBps, fee.sizeFeeCapBps
            );
            shares.sizeBps = raise(shares, bps, fee.capBps);
        }
        if (params.enableInvTilt) {
            int256 bps = Inventory.tiltBps(book, params.tilt, isBaseIn, market.mid, market.spreadBps, market.confBps);
            shares.tiltBps = bps < 0 ? lower(shares, uint256(-bps)) : raise(shares, uint256(bps), fee.capBps);
        }
        shares.haircutBps = raise(shares, market.haircutBps, fee.capBps);
        if (params.enableLvrFee) {
            uint16 bps =
                FeePolicy.lvrFee(market.sigmaBps, params.maker.ttlMs, fee.kappaLvrBps, market.toxicityBps, fee.capBps);
            shares.lvrBps = raise(shares, bps, fee.capBps);
        }
        if (params.enableBboFloor) {
            uint16 floor = FeePolicy.bboFloor(market.spreadBps, params.maker.alphaBboBps, params.maker.betaFloorBps);
            shares.floorBps = raise(shares, Math.subOrZero(floor, shares.totalBps), fee.capBps);
        }
    }

    function raise(Breakdown memory shares, uint256 bps, uint16 capBps) private pure returns (int256) {
        uint256 share = Math.min(bps, capBps - shares.totalBps);
        shares.totalBps += uint16(share);
        return int256(share);
    }

    function lower(Breakdown memory shares, uint256 bps) private pure returns (int256) {
        uint256 share = Math.min(bps, shares.totalBps);
        shares.totalBps -= uint16(share);
        return -int256(share);
    }
}
