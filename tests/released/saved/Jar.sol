// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

contract Jar {
    uint256 public held;

    constructor(uint64 first) {
        held = first;
    }

    function add(uint8 amount) external {
        held += amount;
    }
}
