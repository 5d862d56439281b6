// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

contract Auction {
    uint256 public best = 1e18;
    address public leader;

    function bid(uint128 amount) external {
        require(amount >= best + best * 537 / 10_000, "low");
        (best, leader) = (amount, msg.sender);
    }
}

contract Streak {
    mapping(address => uint256) private last;
    mapping(address => uint256) private run;
    mapping(address => uint256) public points;

    function checkIn() external {
        uint256 gap = block.timestamp - last[msg.sender];
        require(gap >= 30 hours, "early");
        run[msg.sender] = gap < 40 hours ? run[msg.sender] + 1 : 1;
        last[msg.sender] = block.timestamp;
        points[msg.sender] += run[msg.sender] % 30 == 0 ? 500 : 10;
    }
}

contract Accumulator {
    uint112 private price;
    uint32 private stamp;
    uint256 public cumulative;

    function update(uint112 next) external {
        uint32 clock = uint32(block.timestamp);
        uint32 elapsed;
        unchecked {
            elapsed = clock - stamp;
        }
        if (elapsed <= 1 hours) cumulative += uint256(price) * elapsed;
        (price, stamp) = (next, clock);
    }
}

contract Ring {
    uint64[48] private samples;
    uint256 private count;
    uint256 private total;

    function push(uint64 sample) external {
        require(sample > 0, "empty");
        total = total + sample - samples[count % 48];
        samples[count++ % 48] = sample;
    }

    function reset() external {
        delete samples;
        (count, total) = (0, 0);
    }

    function mean() external view returns (uint256) {
        return count == 0 ? 0 : total / (count < 48 ? count : 48);
    }
}

contract Timelock {
    mapping(bytes32 => bool) private queued;
    uint256 public paid;

    function queue(uint96 amount, uint64 eta) external {
        require(eta >= block.timestamp + 2 days && eta <= block.timestamp + 30 days, "eta");
        queued[keccak256(abi.encode(amount, eta))] = true;
    }

    function execute(uint96 amount, uint64 eta) external {
        bytes32 key = keccak256(abi.encode(amount, eta));
        require(queued[key], "unknown");
        require(block.timestamp >= eta && block.timestamp <= uint256(eta) + 14 days, "window");
        delete queued[key];
        paid += amount;
    }
}

contract Lending {
    struct Account {
        uint128 collateral;
        uint128 debt;
    }

    mapping(address => Account) private accounts;
    uint256 public price = 2000e8;
    uint256 public seized;

    function supply(uint96 amount) external {
        accounts[msg.sender].collateral += amount;
    }

    function borrow(uint96 amount) external {
        Account storage account = accounts[msg.sender];
        require(amount >= 1e18, "dust");
        account.debt += amount;
        require(account.debt <= account.collateral * price / 1e8 * 70 / 100, "unsafe");
    }

    function setPrice(uint64 next) external {
        require(next >= 1e8, "price");
        price = next;
    }

    function liquidate(address who) external {
        Account memory account = accounts[who];
        require(account.debt > 0 && account.debt > account.collateral * price / 1e8 * 83 / 100, "healthy");
        seized += account.collateral;
        delete accounts[who];
    }
}

contract Allowances {
    mapping(address => uint256) public balanceOf;
    mapping(address => mapping(address => uint256)) public allowance;

    function mint(uint64 amount) external {
        balanceOf[msg.sender] += amount;
    }

    function approve(address spender, uint256 amount) external {
        allowance[msg.sender][spender] = amount;
    }

    function burnFrom(address holder, uint64 amount) external {
        if (allowance[holder][msg.sender] != type(uint256).max) allowance[holder][msg.sender] -= amount;
        balanceOf[holder] -= amount;
    }
}

contract Ballot {
    mapping(address => bool) private voted;
    uint256 private voters;
    uint256 private yes;
    uint256 private no;
    uint256 private immutable closes = block.timestamp + 3 days;

    function vote(bool agrees, uint96 weight) external {
        require(block.timestamp < closes && !voted[msg.sender] && weight >= 1e18, "refused");
        voted[msg.sender] = true;
        voters++;
        if (agrees) yes += weight;
        else no += weight;
    }

    function close() external returns (bool passed) {
        require(block.timestamp >= closes && voters >= 3, "open");
        passed = yes * 2 > no * 3;
        (voters, yes, no) = (0, 0, 0);
    }
}

contract DustySafe {
    uint256 private shares;
    uint256 private assets;
    uint256 public swept;

    function deposit(uint96 amount) external {
        require(amount >= 1e15, "small");
        shares += shares == 0 ? amount / 7 : amount * shares / assets;
        assets += amount;
    }

    function earn(uint64 amount) external {
        require(shares > 0, "empty");
        assets += amount;
    }

    function redeem(uint128 count) external returns (uint256 amount) {
        require(count > 0 && count <= shares, "shares");
        amount = count * assets / shares;
        shares -= count;
        assets -= amount;
        if (shares < 1000) {
            swept += assets;
            (shares, assets) = (0, 0);
        }
    }
}

contract Rebates {
    uint256 private epoch;
    uint256 private current;
    uint256 private previous;

    function trade(uint80 size) external returns (uint256 fee) {
        uint256 today = block.timestamp / 11 hours;
        if (today != epoch) {
            previous = today == epoch + 1 ? current : 0;
            (epoch, current) = (today, 0);
        }
        current += size;
        fee = uint256(size) * (previous > 6_000_000e18 ? 2 : 9) / 10_000;
    }
}
