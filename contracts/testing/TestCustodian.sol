// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Custody, IERC20} from "../common/Custody.sol";

/// Does nothing but hold a token, so that `Custody` can be checked against one that misbehaves.
contract TestCustodian is Custody {
    IERC20 public immutable token;

    constructor(IERC20 held) {
        token = held;
    }

    function deposit(uint64 amount) external nonReentrant {
        pull(token, amount);
    }

    function withdraw(uint64 amount) external nonReentrant {
        pay(token, amount);
    }
}

/// Anyone may set its balances, which wrap, and choose how it answers.
contract UnrulyToken {
    enum Habit {
        ReturnsTrue,
        ReturnsNothing,
        ReturnsFalse,
        DeliversLess,
        CallsBack
    }

    Habit public habit;
    mapping(address => uint256) public balanceOf;

    event CalledBack(bool succeeded);

    function setHabit(Habit next) external {
        habit = next;
    }

    function setBalance(address holder, uint256 amount) external {
        balanceOf[holder] = amount;
    }

    function transferFrom(address, address to, uint256 amount) external returns (bool) {
        unchecked {
            balanceOf[to] += habit == Habit.DeliversLess ? amount - 1 : amount;
        }
        return answer();
    }

    function transfer(address, uint256 amount) external returns (bool) {
        balanceOf[msg.sender] -= amount;
        return answer();
    }

    function answer() private returns (bool) {
        if (habit == Habit.CallsBack) {
            (bool succeeded,) = msg.sender.call(abi.encodeCall(TestCustodian.withdraw, (0)));
            emit CalledBack(succeeded);
        }
        if (habit == Habit.ReturnsNothing) {
            assembly {
                stop()
            }
        }
        return habit != Habit.ReturnsFalse;
    }
}
