// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FixedPointMath as Math} from "../math/FixedPointMath.sol";

/// What the pool does when its two prices disagree.
library Divergence {
    struct Config {
        uint16 acceptBps;
        uint16 softBps;
        uint16 hardBps;
        uint16 haircutMinBps;
        uint16 haircutSlopeBps;
    }

    struct State {
        bool isSoft;
        uint8 healthyReadings;
        uint64 lastHealthyBlock;
    }

    error DivergenceHard(uint256 deltaBps, uint256 hardBps);

    uint8 private constant READINGS_TO_RECOVER = 3;

    function deltaBps(uint256 primaryMid, uint256 fallbackMid) internal pure returns (uint256) {
        return Math.toBps(Math.distance(primaryMid, fallbackMid), Math.max(primaryMid, fallbackMid));
    }

    /// Takes in one reading. Reverts above hardBps; panics if softBps is under acceptBps or the haircut overflows.
    function step(Config memory config, State memory state, uint256 delta, uint64 blockNumber)
        internal
        pure
        returns (State memory next, uint16 haircutBps)
    {
        if (delta > config.hardBps) revert DivergenceHard(delta, config.hardBps);
        if (delta > config.acceptBps) {
            uint16 excess = uint16(Math.min(delta, config.softBps)) - config.acceptBps;
            return (State(true, 0, state.lastHealthyBlock), config.haircutMinBps + config.haircutSlopeBps * excess);
        }
        if (!state.isSoft || state.lastHealthyBlock == blockNumber) return (state, 0);
        uint8 readings = state.healthyReadings + 1;
        return (readings < READINGS_TO_RECOVER ? State(true, readings, blockNumber) : State(false, 0, blockNumber), 0);
    }
}
