// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// An ERC-20 token that anyone may mint, and make burn a share of each transfer. For simulation only.
contract TestToken {
    uint8 public immutable decimals;
    uint16 public burnBps;
    uint256 public totalSupply;
    mapping(address => uint256) public balanceOf;
    mapping(address => mapping(address => uint256)) public allowance;

    event Transfer(address indexed from, address indexed to, uint256 amount);
    event Approval(address indexed holder, address indexed spender, uint256 amount);

    constructor(uint8 tokenDecimals) {
        decimals = tokenDecimals;
    }

    function mint(address to, uint256 amount) external {
        totalSupply += amount;
        balanceOf[to] += amount;
        emit Transfer(address(0), to, amount);
    }

    function setBurnBps(uint16 bps) external {
        burnBps = bps;
    }

    function approve(address spender, uint256 amount) external returns (bool) {
        allowance[msg.sender][spender] = amount;
        emit Approval(msg.sender, spender, amount);
        return true;
    }

    function transfer(address to, uint256 amount) external returns (bool) {
        return move(msg.sender, to, amount);
    }

    function transferFrom(address from, address to, uint256 amount) external returns (bool) {
        allowance[from][msg.sender] -= amount;
        return move(from, to, amount);
    }

    function move(address from, address to, uint256 amount) private returns (bool) {
        balanceOf[from] -= amount;
        uint256 burnt = amount * burnBps / 10_000;
        balanceOf[to] += amount - burnt;
        totalSupply -= burnt;
        emit Transfer(from, to, amount - burnt);
        return true;
    }
}
