// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// Calls back into whoever moves it, and keeps the answer.
contract ReentrantToken {
    uint8 public constant decimals = 18;
    bytes public refusal;
    mapping(address => uint256) public balanceOf;

    function transferFrom(address, address, uint256) external {
        (, refusal) = msg.sender.call(abi.encodeWithSignature("swap(bool,uint128,uint256,uint256)", true, 1, 0, 2 ** 64));
    }
}
