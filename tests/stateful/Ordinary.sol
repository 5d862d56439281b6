// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

contract Purse {
    mapping(address => uint256) public credit;
    uint256 public gifts;
    bytes public lastData;

    event Paid(address indexed to, uint256 amount);
    event Paid(uint256 amount);

    error Refused(address to, uint256 amount);

    function put() external payable {
        credit[msg.sender] += msg.value;
        emit Paid(msg.value);
    }

    function pay(address to, uint128 amount) external {
        credit[msg.sender] -= amount;
        (bool ok,) = to.call{value: amount}("");
        if (!ok) revert Refused(to, amount);
        emit Paid(to, amount);
    }

    function held() external view returns (uint256) {
        return address(this).balance;
    }

    receive() external payable {
        require(msg.value % 3 != 1);
        gifts += msg.value;
    }

    fallback() external {
        lastData = msg.data;
    }
}

contract Registry {
    enum Kind {
        Plain,
        Fancy
    }

    struct Item {
        address owner;
        uint64[] history;
        Kind kind;
    }

    mapping(address => bool) public on;
    mapping(bytes32 => string) public labels;
    mapping(uint256 => mapping(address => int64)) public scores;
    mapping(uint256 => Item) public items;
    mapping(address => uint64[]) public lists;
    mapping(uint256 => uint256) public byDay;
    uint64[] public all;

    function add() external {
        on[msg.sender] = true;
        byDay[block.timestamp / 1 days] += 1;
    }

    function add(uint64 amount) external {
        lists[msg.sender].push(amount);
        all.push(amount);
    }

    function label(bytes32 key, string calldata text) external {
        labels[key] = text;
    }

    function score(uint256 id, address who, int64 points, Kind kind) external {
        scores[id][who] = points;
        (items[id].owner, items[id].kind) = (who, kind);
    }
}

contract Feed {
    uint256 public rate = 1;

    function set(uint64 next) external {
        rate = next;
        require(next % 5 != 4, "unlucky");
    }
}

contract Quoter {
    Feed private feed;
    address public owner;

    constructor(Feed source) {
        feed = source;
    }

    function quote(uint64 amount) external view returns (uint256) {
        return amount * feed.rate();
    }

    function trySet(uint64 next) external returns (bool) {
        try feed.set(next) {
            return true;
        } catch {
            return false;
        }
    }

    function setOwner(address next) external {
        require(next != address(0) && next != address(this) && next != address(feed) && next != msg.sender);
        owner = next;
    }
}
