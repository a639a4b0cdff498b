// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// The keys of the RSA ciphers: 2048-bit moduli in eight words, the most significant first.
/// Each account announces one, once.
contract Pki {
    uint256 private constant EXPONENT = 65537;
    uint256 private constant ROOTS = 9;
    address private constant MODEXP = address(5);

    /// Where to find the transaction that created this contract.
    uint256 public immutable deploymentBlock = block.number;

    mapping(address => uint256[8]) private keys;

    /// Takes the modulus, then the e-th roots of nine values hashed from it and the sender.
    ///
    /// A circuit opens a ciphertext by encrypting again, which binds only if x -> x^e is
    /// one-to-one on units. If it is not, nine such roots exist with probability under 2^-128.
    /// They also show that the sender holds the secret key, so no account can copy another's.
    function announce(uint256[80] calldata announcement) external {
        require(keys[msg.sender][0] == 0, "zkay: this account has already announced a key");
        uint256[8] memory modulus = part(announcement, 0);
        require(modulus[0] >> 255 == 1, "zkay: the modulus does not have 2048 bits");
        require(modulus[7] & 1 == 1, "zkay: the modulus is even");

        bytes32 seed = keccak256(abi.encodePacked("zkay rsa key", msg.sender, modulus));
        for (uint8 index = 0; index < ROOTS; index++) {
            require(
                keccak256(power(part(announcement, index + 1), modulus)) == keccak256(challenge(seed, index)),
                "zkay: a root is wrong"
            );
        }
        keys[msg.sender] = modulus;
    }

    function hasKey(address account) external view returns (bool) {
        return keys[account][0] != 0;
    }

    function keyOf(address account) external view returns (uint256[8] memory key) {
        key = keys[account];
        require(key[0] != 0, "zkay: the account has not announced a key");
    }

    function part(uint256[80] calldata announcement, uint256 index) private pure returns (uint256[8] memory words) {
        for (uint256 i = 0; i < 8; i++) {
            words[i] = announcement[8 * index + i];
        }
    }

    /// A value of 2047 bits, and so below the modulus.
    function challenge(bytes32 seed, uint8 index) private pure returns (bytes memory) {
        uint256[8] memory words;
        for (uint8 i = 0; i < 8; i++) {
            words[i] = uint256(keccak256(abi.encodePacked(seed, index, i)));
        }
        words[0] &= type(uint256).max >> 1;
        return abi.encodePacked(words);
    }

    function power(uint256[8] memory base, uint256[8] memory modulus) private view returns (bytes memory) {
        (bool done, bytes memory result) =
            MODEXP.staticcall(abi.encodePacked([uint256(256), 32, 256], base, EXPONENT, modulus));
        require(done, "zkay: the modexp precompile failed");
        return result;
    }
}
