// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Custody, IERC20} from "../common/Custody.sol";
import {IFallbackOracle, IPrimaryOracle} from "../common/Oracles.sol";
import {Owned} from "../common/Owned.sol";
import {Aomq} from "./Aomq.sol";
import {Inventory} from "./Inventory.sol";
import {PoolPricing} from "./PoolPricing.sol";

/// An oracle-priced pool of a base and a quote token, funded by its owner, who must configure it before use.
contract DnmPool is Owned, Custody {
    struct Quote {
        uint256 amountOut;
        uint256 amountUsed;
        bool isPartial;
        uint16 feeBps;
        Aomq.Trigger trigger;
        bool isCut;
    }

    IERC20 public immutable baseToken;
    IERC20 public immutable quoteToken;
    IPrimaryOracle public immutable primaryOracle;
    IFallbackOracle public immutable fallbackOracle;

    PoolPricing.Config private settings;
    PoolPricing.State private current;

    event Configured();
    event Funded(bool isBase, int256 amount);
    event SnapshotStored(uint64 indexed id, uint128 mid);
    event PreviewLadderServed(
        uint64 indexed id, uint256[] rungs, uint16[] baseInFees, uint16[] quoteInFees, uint32 ttlMs
    );
    event Swapped(address indexed trader, bool isBaseIn, Quote quote);

    error InvalidConfig();
    error Expired();
    error Slippage(uint256 amountOut, uint256 minAmountOut);
    error PreviewSnapshotUnset();
    error PreviewSnapshotStale(uint256 ageSec, uint256 maxAgeSec);
    error PreviewSnapshotCooldown(uint256 nextAllowedAt);
    error FreshPreviewDisabled();

    constructor(IERC20 base, IERC20 quoted, IPrimaryOracle primary, IFallbackOracle second) {
        (baseToken, quoteToken, primaryOracle, fallbackOracle) = (base, quoted, primary, second);
        current.book = Inventory.Book(0, 0, base.decimals(), quoted.decimals());
    }

    function configure(PoolPricing.Config memory newConfig) external onlyOwner nonReentrant {
        if (!PoolPricing.isValid(newConfig)) revert InvalidConfig();
        settings = newConfig;
        emit Configured();
    }

    function deposit(bool isBase, uint128 amount) external onlyOwner nonReentrant {
        receiveToken(isBase, amount);
        emit Funded(isBase, int256(uint256(amount)));
    }

    function withdraw(bool isBase, uint128 amount) external onlyOwner nonReentrant {
        sendToken(isBase, amount);
        emit Funded(isBase, -int256(uint256(amount)));
    }

    /// Stores a snapshot, as a swap would.
    function quote(bool isBaseIn, uint128 amountIn) external nonReentrant returns (Quote memory) {
        return priced(isBaseIn, amountIn);
    }

    function swap(bool isBaseIn, uint128 amountIn, uint256 minAmountOut, uint256 deadline)
        external
        nonReentrant
        returns (Quote memory result)
    {
        if (block.timestamp > deadline) revert Expired();
        result = priced(isBaseIn, amountIn);
        if (result.amountOut < minAmountOut) revert Slippage(result.amountOut, minAmountOut);
        // A fill uses no more than it was given and pays no more than a reserve, so both fit 128 bits.
        receiveToken(isBaseIn, uint128(result.amountUsed));
        sendToken(!isBaseIn, uint128(result.amountOut));
        emit Swapped(msg.sender, isBaseIn, result);
    }

    function refreshSnapshot() external nonReentrant {
        uint256 nextAllowedAt = uint256(current.snapshot.timestamp) + settings.preview.cooldownSec;
        if (current.snapshot.id != 0 && block.timestamp < nextAllowedAt) revert PreviewSnapshotCooldown(nextAllowedAt);
        storeSnapshot(config());
    }

    function previewFees(uint256[] memory sizes)
        public
        view
        returns (uint16[] memory baseInFees, uint16[] memory quoteInFees)
    {
        if (current.snapshot.id == 0) revert PreviewSnapshotUnset();
        uint256 ageSec = block.timestamp - current.snapshot.timestamp;
        if (ageSec > settings.preview.maxAgeSec) revert PreviewSnapshotStale(ageSec, settings.preview.maxAgeSec);
        return PoolPricing.fees(config(), state(), sizes);
    }

    function previewLadder()
        external
        view
        returns (uint256[] memory rungs, uint16[] memory baseInFees, uint16[] memory quoteInFees)
    {
        rungs = PoolPricing.rungs(config());
        (baseInFees, quoteInFees) = previewFees(rungs);
    }

    function previewFeesFresh(uint256[] memory sizes)
        external
        view
        returns (uint16[] memory baseInFees, uint16[] memory quoteInFees)
    {
        if (!settings.preview.enableFresh) revert FreshPreviewDisabled();
        PoolPricing.Config memory rules = config();
        return PoolPricing.fees(rules, observed(rules), sizes);
    }

    function config() public view returns (PoolPricing.Config memory) {
        return settings;
    }

    function state() public view returns (PoolPricing.State memory) {
        return current;
    }

    function observed(PoolPricing.Config memory rules) private view returns (PoolPricing.State memory next) {
        next = state();
        PoolPricing.observe(rules, next, primaryOracle, fallbackOracle);
    }

    function storeSnapshot(PoolPricing.Config memory rules) private returns (PoolPricing.State memory next) {
        next = observed(rules);
        (current.lastMid, current.divergence, current.snapshot) = (next.lastMid, next.divergence, next.snapshot);
        emit SnapshotStored(next.snapshot.id, next.snapshot.mid);
        if (rules.preview.debugEmit) {
            uint256[] memory rungs = PoolPricing.rungs(rules);
            (uint16[] memory baseInFees, uint16[] memory quoteInFees) = PoolPricing.fees(rules, next, rungs);
            emit PreviewLadderServed(next.snapshot.id, rungs, baseInFees, quoteInFees, rules.params.maker.ttlMs);
        }
    }

    function priced(bool isBaseIn, uint128 amountIn) private returns (Quote memory result) {
        PoolPricing.Config memory rules = config();
        PoolPricing.State memory next = storeSnapshot(rules);
        Aomq.Decision memory decision = PoolPricing.decide(rules, next, isBaseIn, amountIn);
        (result.feeBps, result.trigger, result.isCut) = (decision.feeBps, decision.trigger, decision.isCut);
        (result.amountOut, result.amountUsed, result.isPartial) =
            Inventory.fill(next.book, isBaseIn, decision.amountIn, next.snapshot.mid, decision.feeBps, rules.floorBps);
    }

    function receiveToken(bool isBase, uint128 amount) private {
        if (isBase) current.book.baseReserves += amount;
        else current.book.quoteReserves += amount;
        pull(isBase ? baseToken : quoteToken, amount);
    }

    function sendToken(bool isBase, uint128 amount) private {
        if (isBase) current.book.baseReserves -= amount;
        else current.book.quoteReserves -= amount;
        pay(isBase ? baseToken : quoteToken, amount);
    }
}
