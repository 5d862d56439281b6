// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

uint256 constant WAD = 1e18;
uint256 constant BPS = 10_000;

/// Integer math with the rounding in the name.
library FixedPointMath {
    error MathZeroDivision();
    error MathOverflow();

    /// floor(x * y / d) through a 512-bit product. Reverts if d is 0 or the result does not fit.
    function mulDivDown(uint256 x, uint256 y, uint256 d) internal pure returns (uint256) {
        if (d == 0) revert MathZeroDivision();
        unchecked {
            uint256 low = x * y;
            // 2^256 is 1 modulo 2^256 - 1, so that residue is high + low, less any carry.
            uint256 folded = mulmod(x, y, type(uint256).max);
            if (folded == low) return low / d;
            uint256 high = folded - low - (folded < low ? 1 : 0);
            if (high >= d) revert MathOverflow();
            return divideWide(high, low, mulmod(x, y, d), d);
        }
    }

    /// ceil(x * y / d). Reverts as mulDivDown does, and also when only the rounding overflows.
    function mulDivUp(uint256 x, uint256 y, uint256 d) internal pure returns (uint256) {
        uint256 quotient = mulDivDown(x, y, d);
        if (mulmod(x, y, d) == 0) return quotient;
        if (quotient == type(uint256).max) revert MathOverflow();
        return quotient + 1;
    }

    /// x / y to the nearest, a tie going up. Panics if x + y / 2 overflows or y is 0.
    function divHalfUp(uint256 x, uint256 y) internal pure returns (uint256) {
        return (x + y / 2) / y;
    }

    /// floor(sqrt(x)). Never reverts.
    function sqrt(uint256 x) internal pure returns (uint256 root) {
        if (x == 0) return 0;
        unchecked {
            uint256 rootLog2;
            for (uint256 step = 64; step != 0; step >>= 1) {
                if (x >> 2 * (rootLog2 + step) != 0) rootLog2 += step;
            }
            // From any start above the root, Newton's steps fall to its floor and no further.
            uint256 next = 2 << rootLog2;
            do {
                root = next;
                next = (root + x / root) >> 1;
            } while (next < root);
        }
    }

    /// The ratio in basis points, rounded down; 0 if the denominator is 0.
    function toBps(uint256 numerator, uint256 denominator) internal pure returns (uint256) {
        return denominator == 0 ? 0 : mulDivDown(numerator, BPS, denominator);
    }

    function min(uint256 x, uint256 y) internal pure returns (uint256) {
        return x < y ? x : y;
    }

    function max(uint256 x, uint256 y) internal pure returns (uint256) {
        return x < y ? y : x;
    }

    function distance(uint256 x, uint256 y) internal pure returns (uint256) {
        return x < y ? y - x : x - y;
    }

    function subOrZero(uint256 x, uint256 y) internal pure returns (uint256) {
        return x < y ? 0 : x - y;
    }

    /// (high * 2^256 + low - remainder) / d, an exact division whose result fits one word.
    function divideWide(uint256 high, uint256 low, uint256 remainder, uint256 d) private pure returns (uint256) {
        unchecked {
            if (remainder > low) high -= 1;
            low -= remainder;
            // Shift out d's factors of two. (0 - twos) / twos + 1 is 2^256 / twos.
            uint256 twos = d & (0 - d);
            uint256 shifted = low / twos + high * ((0 - twos) / twos + 1);
            // An odd number has an inverse modulo 2^256, and each step doubles its correct bits.
            uint256 odd = d / twos;
            uint256 inverse = odd;
            while (odd * inverse != 1) inverse *= 2 - odd * inverse;
            return shifted * inverse;
        }
    }
}
