// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// Does each thing that an engine must carry from one transaction to the next.
contract Busy {
    mapping(uint256 => uint256) public slots;
    Busy public child;
    uint256 public stamp;

    event Did(uint256 indexed what, uint256 value);

    function act(uint256 what, uint256 value) public payable returns (uint256) {
        emit Did(what, value);
        if (what == 0) slots[value % 2] = value % 3;
        if (what == 1) stamp = block.timestamp * block.number;
        if (what == 2) payable(msg.sender).transfer(address(this).balance / (1 + value % 2));
        if (what == 3) child = Busy(copy());
        if (what == 4) try child.act{value: msg.value}(value % 7, value / 7) {} catch {}
        if (what == 5) require(value % 2 == 0, "odd");
        if (what == 6) {
            assembly {
                if eq(mod(value, 4), 1) { invalid() }
                if eq(mod(value, 4), 2) { mstore(shl(40, 1), 1) }
                value := tload(0)
                tstore(0, 1)
            }
        }
        emit Did(value, address(this).balance);
        return value + slots[0] + slots[1] + stamp;
    }

    function copy() private returns (address made) {
        bytes memory code = bytes.concat(hex"600b5981380380925939f3", address(this).code);
        assembly {
            made := create(0, add(code, 32), mload(code))
        }
    }
}
