// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC20, IERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC4626} from "@openzeppelin/contracts/token/ERC20/extensions/ERC4626.sol";

/// OpenZeppelin's ERC20 is abstract. This opens its minting and burning to anyone.
contract Token is ERC20("Token", "TKN") {
    function mint(address to, uint256 value) external {
        _mint(to, value);
    }

    function burn(address from, uint256 value) external {
        _burn(from, value);
    }
}

contract TokenVault is ERC4626 {
    uint8 private immutable offset;

    constructor(IERC20 underlying, uint8 decimalsOffset) ERC20("Vault", "VLT") ERC4626(underlying) {
        offset = decimalsOffset;
    }

    function _decimalsOffset() internal view override returns (uint8) {
        return offset;
    }
}
