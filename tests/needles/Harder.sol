// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

struct Position {
    uint128 collateral;
    uint128 debt;
    uint64 price;
}

/// While `broken` is set, each function but the last four has one fault. Those four have faulty models instead.
contract Harder {
    bool private immutable broken;

    constructor(bool isBroken) {
        broken = isBroken;
    }

    /// A boundary on a ratio of three struct fields.
    function isHealthy(Position calldata p) external view returns (bool) {
        uint256 health = uint256(p.collateral) * p.price / p.debt;
        return broken ? health > 1.0825e18 : health >= 1.0825e18;
    }

    /// One exact sum of array elements.
    function total(uint96[] calldata amounts) external view returns (uint256 sum) {
        for (uint256 i; i < amounts.length; ++i) {
            sum += amounts[i] * (i + 1);
        }
        if (broken && amounts.length > 3 && sum == uint256(amounts[0]) * 7919 + 13) sum -= 1;
    }

    /// Three conditions deep, the last two on the same arguments.
    function nested(uint128 a, uint128 b, uint128 c) external view returns (uint256) {
        if (c % 1_000_003 == 77) {
            if (2 * uint256(a) + 3 * uint256(b) == uint256(c) * 11) {
                if (a > b && a - b == 123456789012345) return broken ? 1 : 0;
            }
        }
        return 0;
    }

    /// Two remainders of one argument.
    function twoRemainders(uint256 x) external view returns (uint256) {
        if (x % 1_000_000_007 == 123_456) {
            if ((x + 5) % 998_244_353 == 654_321 && broken) return x - 1;
        }
        return x;
    }

    /// Rounds up even when the division is exact.
    function sharesUp(uint128 assets, uint128 supply, uint128 pooled) external view returns (uint256) {
        uint256 product = uint256(assets) * supply;
        return product / pooled + (broken || product % pooled != 0 ? 1 : 0);
    }

    /// A cast that fails for one value only.
    function narrow(uint128 x, uint64 y) external view returns (uint128) {
        uint256 value = uint256(x) * 1e9 / y + 31337;
        require(broken ? value <= 2 ** 128 : value < 2 ** 128, "cast");
        return uint128(value);
    }

    /// A tie in a negative product goes toward zero.
    function signedHalf(int128 x, int128 y) external view returns (int256) {
        int256 product = int256(x) * y;
        return (product < 0 ? product - (broken ? int256(5e26 - 1) : int256(5e26)) : product + 5e26) / 1e27;
    }

    /// A tie that shows only after an earlier rounding.
    function doubleRounding(uint128 x, uint128 y) external view returns (uint256) {
        uint256 ray = uint256(x) * y / 1e18;
        return (ray + (broken ? 5e11 - 1 : 5e11)) / 1e12;
    }

    /// A ratio that must stay put while a difference is met.
    function curved(uint128 size, uint128 depth) external view returns (uint256) {
        if (uint256(size) * 1e18 / depth == 1.618e18) {
            if (size - depth == 777_777_777_777_777_777_777_777 && broken) return 1;
        }
        return 0;
    }

    /// A field packed into a word, behind a mask.
    function packed(bytes32 word, uint64 key) external view returns (uint256) {
        uint256 field = uint64(uint256(word) >> 96) ^ key;
        return broken && field == 0x5eed5eed12345678 ? 0 : field;
    }

    /// A wrapping product.
    function mixed(uint256 x) external view returns (uint256 hash) {
        unchecked {
            hash = x * 0x9e3779b97f4a7c15f39cc0605cedc8341082276bf3a27251f86c6a11d0c18e95 + 12345;
        }
        if (broken && hash == 1e30) hash = 0;
    }

    /// Two coarse arguments that must add up exactly.
    function basket(uint96 a, uint96 b) external view returns (uint256 value) {
        value = uint256(a) * 1_000_003 + uint256(b) * 999_983;
        if (broken && value == 5e30 + 1) value = 0;
    }

    function blend(uint128 a, uint128 b) external pure returns (uint256) {
        return (uint256(a) + b) / 2;
    }

    function scale(uint128 amount, uint128 price) external pure returns (uint256) {
        return uint256(amount) * price / 1e18;
    }

    function equity(Position calldata p) external pure returns (int256) {
        return int256(uint256(p.collateral)) - int256(uint256(p.debt));
    }

    function largest(uint128[] calldata values) external pure returns (uint128 top) {
        for (uint256 i; i < values.length; ++i) {
            if (values[i] > top) top = values[i];
        }
    }
}
