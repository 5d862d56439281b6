// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Owned} from "../common/Owned.sol";
import {DemandSpread} from "./DemandSpread.sol";

/// Keeps each asset's time-weighted demand and collateral, and quotes the demand spread. It holds no tokens.
contract SpreadBook is Owned {
    enum Leg {
        PayFixed,
        ReceiveFixed
    }

    struct Market {
        uint256 maxLeverage;
        uint256 maxCollateralFactor;
        uint256 poolCollateral;
        uint256 payFixedCollateral;
        uint256 receiveFixedCollateral;
    }

    struct Entry {
        uint256 notional;
        uint256 updatedAt;
    }

    uint32[] private tenorList;
    mapping(address => DemandSpread.Segment[]) private curves;
    mapping(address => Market) public markets;
    mapping(address asset => mapping(Leg => mapping(uint32 tenor => Entry))) public entries;

    event Configured(address indexed asset);
    event SwapOpened(address indexed asset, Leg leg, uint32 tenor, uint256 notional, uint256 spread);

    error InvalidTenor();
    error UnknownAsset();

    /// The tenors are seconds, in rising order.
    constructor(uint32[] memory tenorSeconds) {
        for (uint256 i; i < tenorSeconds.length; ++i) {
            if (tenorSeconds[i] <= (i == 0 ? 0 : tenorSeconds[i - 1])) revert InvalidTenor();
        }
        tenorList = tenorSeconds;
    }

    /// Sets an asset's risk parameters, collateral and curve. Its demand stays.
    function configure(address asset, Market calldata market, DemandSpread.Segment[] calldata curve)
        external
        onlyOwner
    {
        if (curve.length == 0) revert DemandSpread.InvalidCurve();
        markets[asset] = market;
        delete curves[asset];
        for (uint256 i; i < curve.length; ++i) {
            curves[asset].push(curve[i]);
        }
        emit Configured(asset);
    }

    function openSwap(address asset, Leg leg, uint32 tenor, uint128 notional, uint128 collateral)
        external
        returns (uint256 quoted)
    {
        requireTenor(tenor);
        quoted = spread(asset, leg, notional);
        entries[asset][leg][tenor] = Entry(decayed(asset, leg, tenor) + notional, block.timestamp);
        if (leg == Leg.PayFixed) markets[asset].payFixedCollateral += collateral;
        else markets[asset].receiveFixedCollateral += collateral;
        emit SwapOpened(asset, leg, tenor, notional, quoted);
    }

    function spread(address asset, Leg leg, uint128 notional) public view returns (uint256) {
        if (curves[asset].length == 0) revert UnknownAsset();
        Market memory market = markets[asset];
        uint256 depth =
            DemandSpread.lpDepth(market.poolCollateral, market.payFixedCollateral, market.receiveFixedCollateral);
        depth = DemandSpread.notionalDepth(depth, market.maxLeverage, market.maxCollateralFactor);
        Leg other = leg == Leg.PayFixed ? Leg.ReceiveFixed : Leg.PayFixed;
        return DemandSpread.spread(curves[asset], depth, legNotional(asset, leg), legNotional(asset, other), notional);
    }

    function legNotional(address asset, Leg leg) public view returns (uint256 total) {
        for (uint256 i; i < tenorList.length; ++i) {
            total += decayed(asset, leg, tenorList[i]);
        }
    }

    function tenors() external view returns (uint32[] memory) {
        return tenorList;
    }

    function curveOf(address asset) external view returns (DemandSpread.Segment[] memory) {
        return curves[asset];
    }

    function decayed(address asset, Leg leg, uint32 tenor) private view returns (uint256) {
        Entry memory entry = entries[asset][leg][tenor];
        return DemandSpread.decay(entry.notional, block.timestamp - entry.updatedAt, tenor);
    }

    function requireTenor(uint32 tenor) private view {
        for (uint256 i; i < tenorList.length; ++i) {
            if (tenorList[i] == tenor) return;
        }
        revert InvalidTenor();
    }
}
