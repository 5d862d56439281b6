// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// Prices are quote per base, in WAD.
interface IPrimaryOracle {
    function readBook() external view returns (uint128 mid, uint128 bid, uint128 ask, uint32 ageSec);
}

interface IFallbackOracle {
    function readPrice() external view returns (uint128 mid, uint16 confBps, uint32 ageSec);
}
