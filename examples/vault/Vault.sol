// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

contract Vault {
    uint256 public total;
    mapping(address => uint256) public balanceOf;
    mapping(address => uint256) public unlocksAt;

    event Moved(address indexed holder, int256 amount);

    error Locked(uint256 until);

    function deposit(uint128 amount) external {
        balanceOf[msg.sender] += amount;
        total += amount;
        unlocksAt[msg.sender] = block.timestamp + 60;
        emit Moved(msg.sender, int256(uint256(amount)));
    }

    function withdraw(uint128 amount) external {
        if (block.timestamp < unlocksAt[msg.sender]) revert Locked(unlocksAt[msg.sender]);
        balanceOf[msg.sender] -= amount;
        total -= amount;
        emit Moved(msg.sender, -int256(uint256(amount)));
    }
}
