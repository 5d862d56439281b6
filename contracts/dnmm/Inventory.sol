// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {BPS, FixedPointMath as Math, WAD} from "../math/FixedPointMath.sol";

/// What the pool holds, how far that is from balance, and how much of a trade it can fill.
/// `mid` is quote per base, in WAD. More than 77 decimals panic.
library Inventory {
    struct Book {
        uint128 baseReserves;
        uint128 quoteReserves;
        uint8 baseDecimals;
        uint8 quoteDecimals;
    }

    struct Tilt {
        uint16 bpsPer1pct;
        uint16 maxBps;
        uint16 confWeightBps;
        uint16 spreadWeightBps;
        bool sumWeights;
    }

    error FeeCapExceeded();
    error FloorBreach();

    /// The distance from the target, in base units, over the book's value, in quote units.
    function deviationBps(Book memory book, uint128 targetBase, uint256 mid) internal pure returns (uint256) {
        uint256 baseWad = toWad(book.baseReserves, book.baseDecimals);
        return Math.toBps(Math.distance(baseWad, toWad(targetBase, book.baseDecimals)), bookValue(book, baseWad, mid));
    }

    /// Positive for a trade that worsens the imbalance, negative for one that mends it.
    function tiltBps(Book memory book, Tilt memory tilt, bool isBaseIn, uint256 mid, uint256 spreadBps, uint256 confBps)
        internal
        pure
        returns (int256)
    {
        if (mid == 0) return 0;
        uint256 baseWad = toWad(book.baseReserves, book.baseDecimals);
        uint256 balanced = Math.mulDivDown(bookValue(book, baseWad, mid), WAD, 2 * mid);
        if (balanced == 0) return 0;
        uint256 raw = Math.mulDivDown(Math.toBps(Math.distance(baseWad, balanced), balanced), tilt.bpsPer1pct, 100);
        int256 size = int256(Math.min(weighted(raw, tilt, spreadBps, confBps), tilt.maxBps));
        return (baseWad >= balanced) == isBaseIn ? size : -size;
    }

    /// Fills as much as the floor allows. Reverts if the fee is 100% or more, or nothing can be paid.
    function fill(Book memory book, bool isBaseIn, uint256 amountIn, uint256 mid, uint16 feeBps, uint16 floorBps)
        internal
        pure
        returns (uint256 amountOut, uint256 amountUsed, bool isPartial)
    {
        if (feeBps >= BPS) revert FeeCapExceeded();
        if (payingReserves(book, isBaseIn) == 0) revert FloorBreach();
        uint256 limit = available(book, isBaseIn, floorBps);
        amountOut = outputFor(book, isBaseIn, amountIn, mid, feeBps);
        if (amountOut <= limit) return (amountOut, amountIn, false);
        if (limit == 0) revert FloorBreach();
        amountUsed = inputFor(book, isBaseIn, toWad(limit, decimalsOf(book, !isBaseIn)), mid, feeBps);
        amountUsed = Math.min(amountUsed, amountIn);
        return (Math.min(outputFor(book, isBaseIn, amountUsed, mid, feeBps), limit), amountUsed, true);
    }

    /// What the paying side holds above its floor, in token units.
    function available(Book memory book, bool isBaseIn, uint16 floorBps) internal pure returns (uint256) {
        uint256 reserves = payingReserves(book, isBaseIn);
        return Math.subOrZero(reserves, Math.mulDivDown(reserves, floorBps, BPS));
    }

    /// The input, in token units and rounded up, that buys netWad of the other token after the fee.
    function inputFor(Book memory book, bool isBaseIn, uint256 netWad, uint256 mid, uint16 feeBps)
        internal
        pure
        returns (uint256)
    {
        uint256 gross = Math.mulDivUp(netWad, BPS, BPS - feeBps);
        uint256 inputWad = isBaseIn ? Math.mulDivUp(gross, WAD, mid) : Math.mulDivUp(gross, mid, WAD);
        return Math.mulDivUp(inputWad, 10 ** decimalsOf(book, isBaseIn), WAD);
    }

    /// An amount of either token as quote value in WAD.
    function quoteValue(Book memory book, bool isBase, uint256 amount, uint256 mid) internal pure returns (uint256) {
        uint256 amountWad = toWad(amount, decimalsOf(book, isBase));
        return isBase ? Math.mulDivDown(amountWad, mid, WAD) : amountWad;
    }

    function outputFor(Book memory book, bool isBaseIn, uint256 amountIn, uint256 mid, uint16 feeBps)
        private
        pure
        returns (uint256)
    {
        uint256 inputWad = toWad(amountIn, decimalsOf(book, isBaseIn));
        uint256 gross = isBaseIn ? Math.mulDivDown(inputWad, mid, WAD) : Math.mulDivDown(inputWad, WAD, mid);
        uint256 net = gross - Math.mulDivDown(gross, feeBps, BPS);
        return Math.mulDivDown(net, 10 ** decimalsOf(book, !isBaseIn), WAD);
    }

    function weighted(uint256 raw, Tilt memory tilt, uint256 spreadBps, uint256 confBps)
        private
        pure
        returns (uint256)
    {
        uint256 conf = Math.mulDivDown(confBps, tilt.confWeightBps, BPS);
        uint256 spread = Math.mulDivDown(spreadBps, tilt.spreadWeightBps, BPS);
        if (tilt.sumWeights) return Math.mulDivDown(raw, BPS + conf + spread, BPS);
        return Math.mulDivDown(raw, (BPS + spread) * (BPS + conf), BPS * BPS);
    }

    function bookValue(Book memory book, uint256 baseWad, uint256 mid) private pure returns (uint256) {
        // Either term may revert, and solc's two code generators evaluate a sum's terms in different orders.
        uint256 quoteWad = toWad(book.quoteReserves, book.quoteDecimals);
        return quoteWad + Math.mulDivDown(baseWad, mid, WAD);
    }

    function payingReserves(Book memory book, bool isBaseIn) private pure returns (uint256) {
        return isBaseIn ? book.quoteReserves : book.baseReserves;
    }

    function decimalsOf(Book memory book, bool isBase) private pure returns (uint8) {
        return isBase ? book.baseDecimals : book.quoteDecimals;
    }

    function toWad(uint256 amount, uint8 decimals) private pure returns (uint256) {
        return Math.mulDivDown(amount, WAD, 10 ** decimals);
    }
}
