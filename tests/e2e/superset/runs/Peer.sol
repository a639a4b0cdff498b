// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

interface Host { function wipe(address who) external; function raise() external; }

contract Peer {
    error Refused(uint8 code);

    function answer(uint8 code, address who) external payable returns (uint8) {
        if (code == 0) revert("no");
        if (code == 1) revert Refused(code);
        if (code == 2) Host(msg.sender).wipe(who);
        if (code == 3) Host(msg.sender).raise();
        return code;
    }
}
