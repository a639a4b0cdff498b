// SPDX-License-Identifier: MIT
pragma solidity ^0.8.27;

/// What a random contract calls.
contract Peer {
    uint256 public count;

    error Refused(uint256 count);

    function mix(uint256 x) external payable returns (uint256) {
        count += 1 + x % 5;
        return count % 13;
    }

    /// Fails in each way that a `catch` can tell apart.
    function risk(uint256 x) external returns (uint256) {
        count += 1;
        uint256 draw = (x % 7 + count) % 7;
        require(draw != 0, "unlucky");
        require(draw != 1, Refused(count));
        assert(draw != 2);
        return draw;
    }

    function reenter(bytes calldata data) external {
        (bool success, bytes memory output) = msg.sender.call(data);
        if (!success) {
            assembly {
                revert(add(output, 32), mload(output))
            }
        }
    }

    /// Takes ether, and re-enters its sender with any data, whatever comes of that.
    fallback() external payable {
        (bool success,) = msg.sender.call(msg.data);
        count += success ? 1 : 2;
    }
}
