// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";

/// @notice An ERC-20 for the scenarios. Anyone can mint it.
contract Coin is ERC20("Coin", "COIN") {
    /// @notice What `transferFrom` keeps back from the receiver, as some tokens do.
    uint256 public fee;

    function mint(uint256 amount) external {
        _mint(msg.sender, amount);
    }

    function setFee(uint256 fee_) external {
        fee = fee_;
    }

    function transferFrom(address from, address to, uint256 amount) public override returns (bool) {
        super.transferFrom(from, to, amount);
        _burn(to, fee);
        return true;
    }
}
