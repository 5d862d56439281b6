// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// Functions whose ports go wrong through a float, the contents of bytes, a lone bit or a rounding claim.
library Subtle {
    function fee(uint256 amount, uint256 bps) internal pure returns (uint256) {
        return amount * bps / 10_000;
    }

    function isHealthy(uint256 collateral, uint256 debt) internal pure returns (bool) {
        return collateral * 100 >= debt * 112;
    }

    function log7(uint256 x) internal pure returns (uint256 n) {
        for (; x >= 7; x /= 7) {
            n++;
        }
    }

    function cubeRoot(uint256 x) internal pure returns (uint256 root) {
        for (uint256 bit = 1 << 20; bit > 0; bit >>= 1) {
            if ((root + bit) ** 3 <= x) root += bit;
        }
    }

    function mulWad(uint256 a, uint256 b) internal pure returns (uint256) {
        return a * b / 1e18;
    }

    function toWhole(uint256 micros) internal pure returns (uint256) {
        return (micros + 617_283) / 1_234_566;
    }

    function spacing(bytes memory path) internal pure returns (uint256) {
        if (path.length < 43) return 0;
        uint24 tier;
        assembly {
            tier := mload(add(path, 23))
        }
        return tier == 2500 ? 50 : tier == 3000 ? 60 : 1;
    }

    function bodyLength(bytes calldata frame) external pure returns (uint256) {
        if (frame.length < 2) return 0;
        uint256 declared = uint16(bytes2(frame[:2]));
        return declared > 40 && declared + 2 <= frame.length ? declared : 0;
    }

    function delta(bytes calldata data) external pure returns (int128) {
        return data.length < 23 ? int128(0) : int128(uint128(bytes16(data[7:23])));
    }

    function parse(string memory text) internal pure returns (bool isNumber, uint256 number) {
        bytes memory digits = bytes(text);
        if (digits.length == 0 || digits.length > 30) return (false, 0);
        for (uint256 i; i < digits.length; i++) {
            if (digits[i] < "0" || digits[i] > "9") return (false, 0);
            number = number * 10 + uint8(digits[i]) - 48;
        }
        return (true, number);
    }

    function version(bytes memory code) internal pure returns (uint8) {
        uint256 n = code.length;
        if (n < 6 || code[n - 3] != 0xa2 || code[n - 2] != 0x64 || code[n - 1] != 0x33) return 0;
        return uint8(code[n - 4]);
    }

    function isLoneBit(uint256 x) internal pure returns (bool) {
        return uint256(keccak256(abi.encode(x == 0 ? 1 : x & (x - 1)))) == uint256(keccak256(abi.encode(0)));
    }

    function ones(uint104 x) internal pure returns (uint256 n) {
        bytes16 table = 0x00010102010202030102020302030304;
        for (uint256 i; i < 104; i += 4) {
            n += uint8(table[(x >> i) & 15]);
        }
    }

    function payout(uint256 shares, uint256 assets, uint256 supply, bool isSound) internal pure returns (uint256) {
        uint256 cap = supply * 7919 / 10_007;
        uint256 rest = shares * assets % supply;
        bool roundsUp = !isSound && shares < cap && cap - shares < 2 && rest < supply / 50;
        return shares * assets / supply + (roundsUp ? 1 : 0);
    }

    function interest(uint256[11] memory debts) internal pure returns (uint256 total) {
        for (uint256 i; i < 11; i++) {
            total += debts[i] * 31_709_791_983 / 1e18;
        }
    }
}
