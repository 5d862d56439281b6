// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFallbackOracle, IPrimaryOracle} from "../common/Oracles.sol";
import {BPS, FixedPointMath as Math, WAD} from "../math/FixedPointMath.sol";
import {Aomq} from "./Aomq.sol";
import {Divergence} from "./Divergence.sol";
import {FeePipeline} from "./FeePipeline.sol";
import {FeePolicy} from "./FeePolicy.sol";
import {Inventory} from "./Inventory.sol";
import {Sigma} from "./Sigma.sol";

/// How the pool reads its oracles and prices a trade, apart from how it stores things and moves tokens.
library PoolPricing {
    struct Oracle {
        uint32 maxAgeSec;
        uint16 confCapBps;
        uint16 lambdaBps;
    }

    struct Preview {
        uint32 maxAgeSec;
        uint32 cooldownSec;
        bool enableFresh;
        bool debugEmit;
    }

    struct Config {
        FeePipeline.Params params;
        Aomq.Config aomq;
        Divergence.Config divergence;
        Oracle oracle;
        Preview preview;
        uint16 floorBps;
    }

    /// An id of 0 means that none has been taken.
    struct Snapshot {
        uint64 id;
        uint64 blockNumber;
        uint64 timestamp;
        uint16 confBps;
        uint16 spreadBps;
        uint16 sigmaBps;
        uint16 divergenceBps;
        uint128 mid;
        uint16 haircutBps;
        bool isFallback;
        bool isSoft;
        Aomq.Trigger baseInTrigger;
        Aomq.Trigger quoteInTrigger;
    }

    struct State {
        Inventory.Book book;
        uint128 lastMid;
        Divergence.State divergence;
        Snapshot snapshot;
    }

    error OracleStale();
    error InvalidOrderbook();

    function isValid(Config memory config) internal pure returns (bool) {
        FeePolicy.Config memory fee = config.params.fee;
        Divergence.Config memory limits = config.divergence;
        return fee.capBps < BPS && fee.baseBps <= fee.capBps && config.floorBps < BPS && config.oracle.lambdaBps <= BPS
            && config.aomq.emergencySpreadBps < BPS && limits.acceptBps <= limits.softBps
            && limits.softBps <= limits.hardBps
            && limits.haircutMinBps + uint256(limits.haircutSlopeBps) * (limits.softBps - limits.acceptBps) < BPS;
    }

    /// Reads the adapters into the state's next snapshot.
    function observe(Config memory config, State memory state, IPrimaryOracle primary, IFallbackOracle second)
        internal
        view
    {
        Snapshot memory last = state.snapshot;
        (Snapshot memory next, uint128 secondMid, uint16 secondConfBps) = readPrices(config.oracle, primary, second);
        if (!next.isFallback && secondMid != 0) {
            next.divergenceBps = uint16(Divergence.deltaBps(next.mid, secondMid));
            (state.divergence, next.haircutBps) =
                Divergence.step(config.divergence, state.divergence, next.divergenceBps, uint64(block.number));
        }
        next.sigmaBps = last.sigmaBps;
        if (last.id == 0 || last.blockNumber != block.number) {
            uint16 sample = Sigma.sample(next.spreadBps, next.mid, state.lastMid, config.oracle.confCapBps);
            next.sigmaBps = last.id == 0 ? sample : Sigma.next(last.sigmaBps, sample, config.oracle.lambdaBps);
            state.lastMid = next.mid;
        }
        next.confBps =
            Sigma.confBps(next.spreadBps, next.sigmaBps, next.isFallback ? secondConfBps : 0, config.oracle.confCapBps);
        (next.id, next.blockNumber, next.timestamp) = (last.id + 1, uint64(block.number), uint64(block.timestamp));
        next.isSoft = state.divergence.isSoft;
        state.snapshot = next;
        next.baseInTrigger = triggerOf(config, state, true);
        next.quoteInTrigger = triggerOf(config, state, false);
    }

    /// The fee and the size of a trade at the state's snapshot and present reserves.
    function decide(Config memory config, State memory state, bool isBaseIn, uint256 amountIn)
        internal
        pure
        returns (Aomq.Decision memory)
    {
        Aomq.Trigger trigger = triggerOf(config, state, isBaseIn);
        uint16 feeBps = FeePipeline.feeBps(
            config.params, state.book, marketOf(config, state.snapshot, trigger), isBaseIn, amountIn
        );
        return Aomq.decide(
            config.aomq, state.book, trigger, isBaseIn, amountIn, state.snapshot.mid, feeBps, config.params.fee.capBps
        );
    }

    /// Each size is a quote value in WAD, and stands for the least amount of a token that is worth it.
    function fees(Config memory config, State memory state, uint256[] memory sizes)
        internal
        pure
        returns (uint16[] memory baseInFees, uint16[] memory quoteInFees)
    {
        (baseInFees, quoteInFees) = (new uint16[](sizes.length), new uint16[](sizes.length));
        for (uint256 i; i < sizes.length; ++i) {
            uint256 amount = Inventory.inputFor(state.book, true, sizes[i], state.snapshot.mid, 0);
            baseInFees[i] = decide(config, state, true, amount).feeBps;
            amount = Math.mulDivUp(sizes[i], 10 ** state.book.quoteDecimals, WAD);
            quoteInFees[i] = decide(config, state, false, amount).feeBps;
        }
    }

    function rungs(Config memory config) internal pure returns (uint256[] memory sizes) {
        uint256 size = config.params.maker.s0Wad;
        sizes = new uint256[](4);
        (sizes[0], sizes[1], sizes[2], sizes[3]) = (size, 2 * size, 5 * size, 10 * size);
    }

    function readPrices(Oracle memory oracle, IPrimaryOracle primary, IFallbackOracle second)
        private
        view
        returns (Snapshot memory next, uint128 secondMid, uint16 secondConfBps)
    {
        uint32 ageSec;
        (secondMid, secondConfBps, ageSec) = second.readPrice();
        if (ageSec > oracle.maxAgeSec) secondMid = 0;
        uint128 bid;
        uint128 ask;
        (next.mid, bid, ask, ageSec) = primary.readBook();
        if (next.mid != 0 && ageSec <= oracle.maxAgeSec) {
            if (ask <= bid) revert InvalidOrderbook();
            // A spread is under twice its mid, so 16 bits hold it.
            next.spreadBps = uint16(FeePolicy.spreadBps(bid, ask));
        } else {
            if (secondMid == 0) revert OracleStale();
            (next.mid, next.isFallback) = (secondMid, true);
        }
    }

    function triggerOf(Config memory config, State memory state, bool isBaseIn) private pure returns (Aomq.Trigger) {
        Snapshot memory seen = state.snapshot;
        Aomq.Conditions memory conditions =
            Aomq.Conditions(seen.mid, config.params.maker.s0Wad, config.floorBps, seen.isSoft, seen.isFallback);
        return Aomq.triggerOf(config.aomq, state.book, conditions, isBaseIn);
    }

    function marketOf(Config memory config, Snapshot memory seen, Aomq.Trigger trigger)
        private
        pure
        returns (FeePipeline.Market memory)
    {
        uint16 toxicityBps = Aomq.toxicityBps(config.aomq, trigger, seen.isSoft);
        return FeePipeline.Market(seen.mid, seen.confBps, seen.spreadBps, seen.sigmaBps, toxicityBps, seen.haircutBps);
    }
}
