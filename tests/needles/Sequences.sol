// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// Savings with an entry fee. A full exit closes the account.
contract FullExit {
    mapping(address => uint256) public balanceOf;
    uint256 public accounts;

    error TooSmall();
    error TooMuch();

    function deposit(uint128 amount) external {
        if (amount < 1e6) revert TooSmall();
        if (balanceOf[msg.sender] == 0) accounts += 1;
        balanceOf[msg.sender] += amount - uint256(amount) * 30 / 10_000;
    }

    function withdraw(uint256 amount) external {
        if (amount == 0) revert TooSmall();
        if (amount > balanceOf[msg.sender]) revert TooMuch();
        balanceOf[msg.sender] -= amount;
        if (balanceOf[msg.sender] == 0) accounts -= 1;
    }
}

/// A stake that is locked for a week.
contract WeekLock {
    mapping(address => uint256) public staked;
    mapping(address => uint256) public unlocksAt;

    error Locked();

    function stake(uint128 amount) external {
        staked[msg.sender] += amount;
        unlocksAt[msg.sender] = block.timestamp + 7 days;
    }

    function unstake() external returns (uint256 amount) {
        if (block.timestamp < unlocksAt[msg.sender]) revert Locked();
        amount = staked[msg.sender];
        staked[msg.sender] = 0;
    }
}

/// A sale whose cap no single ticket can fill.
contract CappedSale {
    uint256 public raised;
    mapping(address => uint256) public paid;

    error BadTicket();
    error OverCap();

    function buy(uint256 amount) external {
        if (amount == 0 || amount > 500_000e18) revert BadTicket();
        if (raised + amount > 730_000e18) revert OverCap();
        raised += amount;
        paid[msg.sender] += amount;
    }

    function refund() external {
        raised -= paid[msg.sender];
        paid[msg.sender] = 0;
    }
}

contract SelfTransfer {
    mapping(address => uint256) public balanceOf;

    error TooMuch();

    function mint(address to, uint128 amount) external {
        balanceOf[to] += amount;
    }

    function transfer(address to, uint256 amount) external {
        if (amount > balanceOf[msg.sender]) revert TooMuch();
        balanceOf[msg.sender] -= amount;
        balanceOf[to] += amount;
    }
}

/// Fees gather in private, and show only after close, settle and claim.
contract HiddenFees {
    uint256 private accrued;
    uint256 private closed;
    uint256 private settled;
    uint256 public volume;

    function trade(uint128 size) external {
        volume += size;
        accrued += uint256(size) * (volume >= 2_500_000e18 ? 5 : 10) / 10_000;
    }

    function close() external {
        closed += accrued;
        accrued = 0;
    }

    function settle() external {
        settled += closed;
        closed = 0;
    }

    function claim() external returns (uint256 amount) {
        amount = settled;
        settled = 0;
    }
}

contract Counter {
    uint256 public last = 7e20 + 12345;
    uint256 public gaps;

    function set(uint256 value) external {
        require(value > 1e6, "small");
        last = value;
    }

    function advance(uint256 value) external {
        require(value > last, "old");
        if (value - last > 1) gaps++;
        last = value;
    }
}

contract Epochs {
    uint256 public supply;
    uint256 public cursor = block.timestamp / 1 weeks * 1 weeks + 1 weeks;
    uint256 public recorded;

    function lock(uint96 amount) external {
        checkpoint();
        supply += amount;
    }

    function checkpoint() public {
        for (uint256 i; i < 20 && cursor < block.timestamp; i++) {
            recorded = supply;
            cursor += 1 weeks;
        }
    }
}

contract Cliff {
    uint256 public start = block.timestamp;
    uint256 public paid;

    function claim() external {
        if (block.timestamp >= start + 30 days) paid = (block.timestamp - start) * 1e12;
    }
}

contract Till {
    uint256 public fees;
    uint256 public a;
    uint256 public b;

    function noteA(uint64 v) external {
        a += v;
    }

    function noteB(uint64 v) external {
        b = v;
    }

    function pay(uint64 amount) external {
        fees += amount < 5000 ? 10 : uint256(amount) / 250;
    }
}

contract Orders {
    mapping(bytes32 => uint256) size;
    uint256 public nonce;
    uint256 public refunded;

    function open(uint96 amount) external returns (bytes32 id) {
        id = keccak256(abi.encode(++nonce));
        size[id] = amount;
    }

    function cancel(bytes32 id) external {
        require(size[id] > 0, "none");
        refunded += size[id] * 99 / 100;
        delete size[id];
    }
}

/// A stable pool in which one token has a rate. `roundsUp` says how an amount that is bought is scaled.
contract Rated {
    uint256 constant ANN = 400;
    uint256 constant RATE = 1.114e18;
    uint256 private immutable slack;
    uint256 public plain = 1.114e21;
    uint256 public rated = 1e21;

    constructor(bool roundsUp) {
        slack = roundsUp ? 1e18 - 1 : 0;
    }

    function buyRated(uint96 out) external returns (uint256 paid) {
        require(out < rated, "dry");
        paid = quote(plain, rated * RATE / 1e18, (out * RATE + slack) / 1e18);
        plain += paid;
        rated -= out;
    }

    function buyPlain(uint96 out) external returns (uint256 paid) {
        require(out < plain, "dry");
        paid = (quote(rated * RATE / 1e18, plain, out) * 1e18 + RATE - 1) / RATE;
        rated += paid;
        plain -= out;
    }

    function quote(uint256 x, uint256 y, uint256 out) private pure returns (uint256) {
        require(out < y, "dry");
        uint256 d = x + y;
        for (uint256 i;; i++) {
            require(i < 255, "stuck");
            uint256 p = d * d * d / (4 * x * y);
            uint256 last = d;
            d = (ANN * (x + y) + 2 * p) * d / ((ANN - 1) * d + 3 * p);
            if (d <= last + 1 && last <= d + 1) break;
        }
        d += 2;
        y -= out;
        uint256 c = d * d * d / (4 * ANN * y) + 1;
        uint256 z = d + x;
        for (uint256 i;; i++) {
            require(i < 255, "stuck");
            uint256 last = z;
            z = (z * z + c) / (2 * z + y + d / ANN - d) + 1;
            if (z <= last + 1 && last <= z + 1) break;
        }
        return (z + 1 - x) * 10001 / 10000 + 1;
    }
}
