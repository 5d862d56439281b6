// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {BPS, FixedPointMath as Math, WAD} from "../math/FixedPointMath.sol";

/// A maker's price against what the same size would cost on an AMM.
/// Prices, USD amounts, ratios and basis points are all WAD: 8 bps is 8e18.
library OtcQuote {
    enum Refusal {
        None,
        ExpiryOutOfRange,
        GasTooHigh,
        ConfirmationMissing,
        CannotBeatAmm,
        EdgeTooThin
    }

    enum Stance {
        NearFair,
        Balanced,
        CaptureEdge
    }

    struct Band {
        uint256 fromRatio;
        uint256 minBps;
        uint256 maxBps;
        bool needsConfirmation;
    }

    struct Premium {
        uint256 minBps;
        uint256 impactShare;
        uint256 capBps;
        uint256 minHaircutBps;
        uint256 maxHaircutBps;
    }

    struct Config {
        Premium premium;
        Band[5] ladder;
        uint256 minSavingBps;
        uint256 maxGasBps;
        uint256 protocolFeeBps;
        uint256 minEdgeBps;
        uint32 minExpirySec;
        uint32 maxExpirySec;
        uint256 balancedRatio;
        uint256 captureRatio;
    }

    struct Request {
        bool takerBuys;
        uint256 spotPrice;
        uint256 ammExecPrice;
        uint256 sizeUsd;
        uint256 depthUsd;
        uint256 gasUsd;
        uint256 haircutBps;
        uint256 capOverrideBps;
        uint32 expirySec;
        bool confirmed;
    }

    /// A refused quote has only its refusal, band and stance.
    struct Quote {
        Refusal refusal;
        uint256 price;
        uint256 premiumBps;
        uint256 edgeBps;
        uint256 savingBps;
        uint8 band;
        Stance stance;
    }

    error InvalidHaircut(uint256 haircutBps);

    uint256 private constant WHOLE_BPS = BPS * WAD;

    /// How much worse than spot a price is for the taker, not below 0. Reverts on a zero spot.
    function impactBps(bool takerBuys, uint256 spotPrice, uint256 price) internal pure returns (uint256) {
        uint256 gap = takerBuys ? Math.subOrZero(price, spotPrice) : Math.subOrZero(spotPrice, price);
        return Math.mulDivDown(gap, WHOLE_BPS, spotPrice);
    }

    /// Reverts on a zero depth.
    function sizeRatio(uint256 sizeUsd, uint256 depthUsd) internal pure returns (uint256) {
        return Math.mulDivDown(sizeUsd, WAD, depthUsd);
    }

    /// The premium before the ladder. A cap override of 0 is none. Reverts on a haircut that is neither 0 nor in range.
    function premiumBps(Premium memory premium, uint256 impact, uint256 haircutBps, uint256 capOverrideBps)
        internal
        pure
        returns (uint256)
    {
        if (haircutBps != 0 && (haircutBps < premium.minHaircutBps || haircutBps > premium.maxHaircutBps)) {
            revert InvalidHaircut(haircutBps);
        }
        uint256 share = Math.max(premium.minBps, Math.mulDivDown(impact, premium.impactShare, WAD));
        return Math.min(share + haircutBps, capOf(premium, capOverrideBps));
    }

    /// Spot moved by the premium, rounded toward the maker.
    function priceAt(bool takerBuys, uint256 spotPrice, uint256 premium) internal pure returns (uint256) {
        uint256 move = Math.mulDivUp(spotPrice, premium, WHOLE_BPS);
        return takerBuys ? spotPrice + move : spotPrice - move;
    }

    /// The first refusal that applies, in the order of the enum, or a price. Reverts on a zero spot, size or depth.
    function quote(Config memory config, Request memory request) internal pure returns (Quote memory result) {
        uint256 ratio = sizeRatio(request.sizeUsd, request.depthUsd);
        result.band = bandOf(config.ladder, ratio);
        if (ratio >= config.captureRatio) result.stance = Stance.CaptureEdge;
        else if (ratio >= config.balancedRatio) result.stance = Stance.Balanced;

        uint256 impact = impactBps(request.takerBuys, request.spotPrice, request.ammExecPrice);
        uint256 premium = ladderPremium(config.premium, config.ladder[result.band], request, impact);
        uint256 gasBps = Math.mulDivUp(request.gasUsd, WHOLE_BPS, request.sizeUsd);
        result.refusal = refusalOf(config, request, config.ladder[result.band], impact, gasBps);
        if (result.refusal != Refusal.None) return result;

        uint256 price;
        (price, premium) = beatAmm(request, Math.min(premium, impact - config.minSavingBps));
        uint256 costBps = config.protocolFeeBps + gasBps;
        if (premium < costBps + config.minEdgeBps) {
            result.refusal = Refusal.EdgeTooThin;
        } else {
            result =
                Quote(Refusal.None, price, premium, premium - costBps, impact - premium, result.band, result.stance);
        }
    }

    /// Of two prices, the one that the taker prefers.
    function better(bool takerBuys, uint256 price, uint256 other) internal pure returns (uint256) {
        return takerBuys ? Math.min(price, other) : Math.max(price, other);
    }

    function bandOf(Band[5] memory ladder, uint256 ratio) private pure returns (uint8 band) {
        band = uint8(ladder.length - 1);
        while (band != 0 && ratio < ladder[band].fromRatio) --band;
    }

    function capOf(Premium memory premium, uint256 capOverrideBps) private pure returns (uint256) {
        return capOverrideBps == 0 ? premium.capBps : capOverrideBps;
    }

    function ladderPremium(Premium memory premium, Band memory band, Request memory request, uint256 impact)
        private
        pure
        returns (uint256)
    {
        uint256 bps = premiumBps(premium, impact, request.haircutBps, request.capOverrideBps);
        return Math.min(Math.min(Math.max(bps, band.minBps), band.maxBps), capOf(premium, request.capOverrideBps));
    }

    function refusalOf(Config memory config, Request memory request, Band memory band, uint256 impact, uint256 gasBps)
        private
        pure
        returns (Refusal)
    {
        if (request.expirySec < config.minExpirySec || request.expirySec > config.maxExpirySec) {
            return Refusal.ExpiryOutOfRange;
        }
        if (gasBps > config.maxGasBps) return Refusal.GasTooHigh;
        if (band.needsConfirmation && !request.confirmed) return Refusal.ConfirmationMissing;
        return impact == 0 || impact < config.minSavingBps ? Refusal.CannotBeatAmm : Refusal.None;
    }

    /// Where rounding would reach the AMM's price, stops one wei short, and the premium is what that price earns.
    function beatAmm(Request memory request, uint256 premium) private pure returns (uint256, uint256) {
        uint256 price = priceAt(request.takerBuys, request.spotPrice, premium);
        if (price != request.ammExecPrice) return (price, premium);
        price = request.takerBuys ? price - 1 : price + 1;
        return (price, impactBps(request.takerBuys, request.spotPrice, price));
    }
}
