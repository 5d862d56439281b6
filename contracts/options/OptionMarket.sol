// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Custody, IERC20} from "../common/Custody.sol";
import {IPrimaryOracle} from "../common/Oracles.sol";
import {FixedPointMath as Math} from "../math/FixedPointMath.sol";
import {JumpRate} from "./JumpRate.sol";
import {OptionMath} from "./OptionMath.sol";

/// A pool of one token that sells perpetual calls on it. A premium accrues by the second and is settled on closing.
contract OptionMarket is Custody {
    struct Config {
        JumpRate.Curve curve;
        uint256 bufferFraction;
        uint256 otmHalf;
        uint256 lotSize;
        uint32 maxAgeSec;
    }

    /// poolAssets includes premiumOwed, which has accrued but is not yet held.
    struct State {
        uint256 poolAssets;
        uint256 premiumOwed;
        uint256 lockedNotional;
        uint256 totalSpend;
        uint256 totalShares;
        uint256 accruedAt;
        uint256 lastPositionId;
    }

    struct Position {
        address trader;
        uint256 notional;
        uint256 strike;
        uint256 spend;
        uint256 openedAt;
    }

    IERC20 public immutable token;
    IPrimaryOracle public immutable oracle;
    Config public config;
    State public state;
    mapping(address => uint256) public sharesOf;
    mapping(uint256 => Position) public positions;

    event Deposited(address indexed provider, uint256 amount, uint256 shares);
    event Withdrawn(address indexed provider, uint256 amount, uint256 shares);
    event Opened(uint256 indexed id, Position position);
    event Closed(uint256 indexed id, uint256 closeSpot, uint256 payout, uint256 premium);

    error OracleStale();
    error TooSmall();
    error NotAvailable(uint256 available);
    error NotTheTrader();

    constructor(IERC20 underlying, IPrimaryOracle spotOracle, Config memory settings) {
        (token, oracle, config) = (underlying, spotOracle, settings);
    }

    /// Shares round down here and up on withdrawing. The added 1 keeps an emptied pool's price defined.
    function deposit(uint128 amount) external nonReentrant returns (uint256 shares) {
        accrue();
        shares = Math.mulDivDown(amount, state.totalShares + 1, state.poolAssets + 1);
        if (shares == 0) revert TooSmall();
        state.poolAssets += amount;
        state.totalShares += shares;
        sharesOf[msg.sender] += shares;
        pull(token, amount);
        emit Deposited(msg.sender, amount, shares);
    }

    function withdraw(uint128 amount) external nonReentrant returns (uint256 shares) {
        accrue();
        requireFree(amount);
        shares = Math.mulDivUp(amount, state.totalShares + 1, state.poolAssets + 1);
        sharesOf[msg.sender] -= shares;
        state.totalShares -= shares;
        state.poolAssets -= amount;
        pay(token, amount);
        emit Withdrawn(msg.sender, amount, shares);
    }

    function open(uint128 maxSpend, uint128 delta) external nonReentrant returns (uint256 id) {
        accrue();
        uint256 strike = OptionMath.strike(spot(), delta);
        uint256 notional = OptionMath.maxNotional(config.curve, pool(), maxSpend, delta);
        if (notional == 0) revert TooSmall();
        requireFree(notional);
        uint256 spend = OptionMath.spend(config.curve, pool(), notional, delta);
        state.lockedNotional += notional;
        state.totalSpend += spend;
        id = ++state.lastPositionId;
        positions[id] = Position(msg.sender, notional, strike, spend, block.timestamp);
        emit Opened(id, positions[id]);
    }

    /// Only the difference between the payout and the premium moves.
    function close(uint256 id) external nonReentrant returns (uint256 payout, uint256 premium) {
        Position memory position = positions[id];
        if (position.trader != msg.sender) revert NotTheTrader();
        accrue();
        uint256 closeSpot = spot();
        payout = OptionMath.payout(position.notional, position.strike, closeSpot);
        premium = position.spend * (block.timestamp - position.openedAt);
        delete positions[id];
        state.poolAssets -= payout;
        state.premiumOwed -= premium;
        state.lockedNotional -= position.notional;
        state.totalSpend -= position.spend;
        if (payout >= premium) pay(token, payout - premium);
        else pull(token, premium - payout);
        emit Closed(id, closeSpot, payout, premium);
    }

    function accrue() private {
        uint256 premium = state.totalSpend * (block.timestamp - state.accruedAt);
        state.poolAssets += premium;
        state.premiumOwed += premium;
        state.accruedAt = block.timestamp;
    }

    /// Premium that is only owed can neither leave nor back a position.
    function requireFree(uint256 amount) private view {
        uint256 held = state.poolAssets - state.premiumOwed - state.lockedNotional;
        uint256 free = Math.min(OptionMath.available(pool()), held);
        if (amount > free) revert NotAvailable(free);
    }

    function pool() private view returns (OptionMath.Pool memory) {
        return
            OptionMath.Pool(
                state.poolAssets, state.lockedNotional, config.bufferFraction, config.otmHalf, config.lotSize
            );
    }

    function spot() private view returns (uint256) {
        (uint128 mid,,, uint32 ageSec) = oracle.readBook();
        if (mid == 0 || ageSec > config.maxAgeSec) revert OracleStale();
        return mid;
    }
}
