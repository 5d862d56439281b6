// SPDX-License-Identifier: MIT
pragma solidity =0.5.16;

import {UniswapV2Pair} from "@uniswap/v2-core/contracts/UniswapV2Pair.sol";

/// A pair asks the contract that made it who gets the protocol's fee. Here anyone may say.
contract PairFactory {
    address public feeTo;

    constructor(address token0, address token1) public {
        new UniswapV2Pair().initialize(token0, token1);
    }

    function setFeeTo(address receiver) external {
        feeTo = receiver;
    }
}
