// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {BPS, FixedPointMath as Math, WAD} from "../math/FixedPointMath.sol";
import {Inventory} from "./Inventory.sol";

/// Always-on micro quotes: a degraded pool keeps quoting, wider and smaller.
library Aomq {
    enum Trigger {
        None,
        SoftDivergence,
        FloorProximity,
        FallbackPrice
    }

    struct Config {
        bool enabled;
        uint128 minQuoteNotional;
        uint16 emergencySpreadBps;
        uint16 floorEpsilonBps;
    }

    struct Conditions {
        uint256 mid;
        uint128 s0Wad;
        uint16 floorBps;
        bool isSoft;
        bool isFallback;
    }

    struct Decision {
        Trigger trigger;
        uint16 feeBps;
        uint256 amountIn;
        bool isCut;
    }

    uint16 private constant SOFT_TOXICITY_BPS = 5;

    /// The first reason for which this side is degraded; None if there is none or AOMQ is off.
    function triggerOf(Config memory config, Inventory.Book memory book, Conditions memory conditions, bool isBaseIn)
        internal
        pure
        returns (Trigger)
    {
        if (!config.enabled) return Trigger.None;
        if (conditions.isSoft) return Trigger.SoftDivergence;
        if (config.floorEpsilonBps != 0) {
            uint256 spare = Inventory.available(book, isBaseIn, conditions.floorBps);
            uint256 margin = Math.max(1, Math.mulDivDown(conditions.s0Wad, config.floorEpsilonBps, BPS));
            if (Inventory.quoteValue(book, !isBaseIn, spare, conditions.mid) <= margin) return Trigger.FloorProximity;
        }
        return conditions.isFallback ? Trigger.FallbackPrice : Trigger.None;
    }

    /// The LVR fee's toxicity input. Panics if it does not fit 16 bits.
    function toxicityBps(Config memory config, Trigger trigger, bool isSoft) internal pure returns (uint16) {
        return (trigger == Trigger.None ? 0 : config.emergencySpreadBps) + (isSoft ? SOFT_TOXICITY_BPS : 0);
    }

    /// Raises the fee and cuts the input while a trigger holds. A cut reverts if the fee is 100% or more.
    function decide(
        Config memory config,
        Inventory.Book memory book,
        Trigger trigger,
        bool isBaseIn,
        uint256 amountIn,
        uint256 mid,
        uint16 feeBps,
        uint16 capBps
    ) internal pure returns (Decision memory decision) {
        decision = Decision(trigger, feeBps, amountIn, false);
        if (trigger == Trigger.None) return decision;
        decision.feeBps = uint16(Math.max(feeBps, Math.min(config.emergencySpreadBps, capBps)));
        if (config.minQuoteNotional == 0) return decision;
        uint256 limit = isBaseIn ? config.minQuoteNotional : Math.mulDivUp(config.minQuoteNotional, WAD, mid);
        limit = Inventory.inputFor(book, isBaseIn, limit, mid, decision.feeBps);
        if (amountIn > limit) (decision.amountIn, decision.isCut) = (limit, true);
    }
}
