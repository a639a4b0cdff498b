// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC721} from "@openzeppelin/contracts/token/ERC721/ERC721.sol";

/// @notice An ERC-721 for the scenarios. Anyone can mint it.
contract Deed is ERC721("Deed", "DEED") {
    function mint(uint256 id) external {
        _mint(msg.sender, id);
    }
}
