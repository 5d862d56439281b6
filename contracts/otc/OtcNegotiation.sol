// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FixedPointMath as Math} from "../math/FixedPointMath.sol";
import {OtcQuote} from "./OtcQuote.sol";

/// How far a maker comes down from an opening quote. Units are those of OtcQuote.
library OtcNegotiation {
    enum Answer {
        Accept,
        Counter,
        WalkAway
    }

    struct Terms {
        uint8 maxRounds;
        uint256 smallStepBps;
        uint256 largeStepBps;
        uint256 largeFromRatio;
        uint256 maxTotalBps;
    }

    struct Response {
        Answer answer;
        uint256 price;
    }

    /// All that is conceded by this round, where spareBps is the opening edge over the minimum. Round 0 concedes nothing.
    function concessionBps(Terms memory terms, uint256 ratio, uint256 spareBps, uint8 round)
        internal
        pure
        returns (uint256)
    {
        uint256 stepBps = ratio < terms.largeFromRatio ? terms.smallStepBps : terms.largeStepBps;
        return Math.min(Math.min(stepBps * Math.min(round, terms.maxRounds), terms.maxTotalBps), spareBps);
    }

    /// Accepts a price that meets this round's offer, but never takes more than the opening price.
    /// Otherwise counters with that offer while rounds remain. Reverts as OtcQuote.quote does.
    function respond(
        OtcQuote.Config memory config,
        Terms memory terms,
        OtcQuote.Request memory request,
        uint8 round,
        uint256 counterPrice
    ) internal pure returns (Response memory) {
        OtcQuote.Quote memory opening = OtcQuote.quote(config, request);
        if (opening.refusal != OtcQuote.Refusal.None) return Response(Answer.WalkAway, 0);
        uint256 ratio = OtcQuote.sizeRatio(request.sizeUsd, request.depthUsd);
        uint256 conceded = concessionBps(terms, ratio, opening.edgeBps - config.minEdgeBps, round);
        uint256 offer = OtcQuote.priceAt(request.takerBuys, request.spotPrice, opening.premiumBps - conceded);
        if (OtcQuote.better(request.takerBuys, offer, counterPrice) == offer) {
            return Response(Answer.Accept, OtcQuote.better(request.takerBuys, opening.price, counterPrice));
        }
        return round > terms.maxRounds ? Response(Answer.WalkAway, 0) : Response(Answer.Counter, offer);
    }
}
