// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

interface IERC20 {
    function decimals() external view returns (uint8);
    function balanceOf(address holder) external view returns (uint256);
    function transfer(address to, uint256 amount) external returns (bool);
    function transferFrom(address from, address to, uint256 amount) external returns (bool);
}

/// Moves tokens that may return nothing, return false, charge a fee or call back.
abstract contract Custody {
    bool private entered;

    error Reentered();
    error TransferFailed();
    error ShortDelivery();

    modifier nonReentrant() {
        if (entered) revert Reentered();
        entered = true;
        _;
        entered = false;
    }

    function pull(IERC20 token, uint256 amount) internal {
        uint256 held = token.balanceOf(address(this));
        callToken(token, abi.encodeCall(token.transferFrom, (msg.sender, address(this), amount)));
        if (token.balanceOf(address(this)) < held + amount) revert ShortDelivery();
    }

    function pay(IERC20 token, uint256 amount) internal {
        callToken(token, abi.encodeCall(token.transfer, (msg.sender, amount)));
    }

    function callToken(IERC20 token, bytes memory data) private {
        (bool ok, bytes memory output) = address(token).call(data);
        if (!ok || (output.length != 0 && !abi.decode(output, (bool)))) revert TransferFailed();
    }
}
