// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Aomq} from "../../contracts/dnmm/Aomq.sol";
import {FeePolicy} from "../../contracts/dnmm/FeePolicy.sol";
import {Inventory} from "../../contracts/dnmm/Inventory.sol";
import {PoolPricing} from "../../contracts/dnmm/PoolPricing.sol";

/// Each function gives the gas of one component alone. The result is returned too, or the optimizer could drop the work.
contract GasMeter {
    PoolPricing.Snapshot private snapshot;

    function baseFee(FeePolicy.Config memory config, uint256 conf, uint256 deviation)
        external
        view
        returns (uint256 gas, uint16 fee)
    {
        gas = gasleft();
        fee = FeePolicy.baseFee(config, conf, deviation);
        gas -= gasleft();
    }

    function sizeFee(uint256 size, uint128 s0, uint16 linear, uint16 quadratic, uint16 cap)
        external
        view
        returns (uint256 gas, uint16 fee)
    {
        gas = gasleft();
        fee = FeePolicy.sizeFee(size, s0, linear, quadratic, cap);
        gas -= gasleft();
    }

    function lvrFee(uint256 sigma, uint32 ttl, uint16 kappa, uint16 toxicity, uint16 cap)
        external
        view
        returns (uint256 gas, uint16 fee)
    {
        gas = gasleft();
        fee = FeePolicy.lvrFee(sigma, ttl, kappa, toxicity, cap);
        gas -= gasleft();
    }

    function tiltBps(
        Inventory.Book memory book,
        Inventory.Tilt memory tilt,
        bool isBaseIn,
        uint256 mid,
        uint256 spread,
        uint256 conf
    ) external view returns (uint256 gas, int256 bps) {
        gas = gasleft();
        bps = Inventory.tiltBps(book, tilt, isBaseIn, mid, spread, conf);
        gas -= gasleft();
    }

    function bboFloor(uint256 spread, uint16 alpha, uint16 beta) external view returns (uint256 gas, uint16 fee) {
        gas = gasleft();
        fee = FeePolicy.bboFloor(spread, alpha, beta);
        gas -= gasleft();
    }

    function decide(
        Aomq.Config memory config,
        Inventory.Book memory book,
        Aomq.Trigger trigger,
        bool isBaseIn,
        uint256 amount,
        uint256 mid,
        uint16 fee,
        uint16 cap
    ) external view returns (uint256 gas, Aomq.Decision memory decision) {
        gas = gasleft();
        decision = Aomq.decide(config, book, trigger, isBaseIn, amount, mid, fee, cap);
        gas -= gasleft();
    }

    function store(PoolPricing.Snapshot memory next) external returns (uint256 gas) {
        gas = gasleft();
        snapshot = next;
        gas -= gasleft();
    }
}
