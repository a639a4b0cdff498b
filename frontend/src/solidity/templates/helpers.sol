
    // What one transaction gathers for its verifier.
    struct zk__Frame {
        uint256[] statement;
        // The ciphertexts and revealed values that the sender supplies.
        uint256[] outputs;
{{pki_field}}    }

{{begin}}    // A 256-bit word does not fit a field element, so it enters the statement in two halves.
    function zk__putWord(zk__Frame memory zk, uint256 index, uint256 word){{private}} pure {
        unchecked {
            zk.statement[index] = word >> 128;
            zk.statement[index + 1] = uint128(word);
        }
    }

    // Reverts if the account has announced no key.
    function zk__putKey(zk__Frame memory zk, uint256 index, address account){{private}} view {
        uint256[{{key_words}}] memory key = {{pki}}.keyOf(account);
        unchecked {
            for (uint256 i = 0; i < key.length; i++) zk__putWord(zk, index + 2 * i, key[i]);
        }
    }

    function zk__putCipher(zk__Frame memory zk, uint256 index, zk__Cipher memory cipher){{private}} pure {
        unchecked {
{{put_words}}
        }
    }

    function zk__isZero(zk__Cipher memory cipher){{private}} pure returns (bool) {
        return {{all_words}} == 0;
    }
{{author_helper}}{{additive_helpers}}
    function zk__takeCipher(zk__Frame memory zk, uint256 index, uint256 output){{private}} view returns (zk__Cipher memory cipher) {
        unchecked {
{{take_words}}
        }
        {{cipher_check}}
        zk__putCipher(zk, index, cipher);
    }

    function zk__takeUint(zk__Frame memory zk, uint256 index, uint256 output, uint256 max){{private}} pure returns (uint256 value) {
        value = zk.outputs[output];
        require(value <= max, "zkay: revealed value out of range");
        if (max == type(uint256).max) zk__putWord(zk, index, value);
        else zk.statement[index] = value;
    }

    // `mask` has a one for each bit of the type.
    function zk__takeInt(zk__Frame memory zk, uint256 index, uint256 output, uint256 mask){{private}} pure returns (int256 value) {
        value = int256(zk.outputs[output]);
        require(uint256(value < 0 ? ~value : value) <= mask >> 1, "zkay: revealed value out of range");
        if (mask == type(uint256).max) zk__putWord(zk, index, uint256(value));
        else zk.statement[index] = uint256(value) & mask;
    }
{{rest}}