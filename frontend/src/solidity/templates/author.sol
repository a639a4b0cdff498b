
    // Opening a ciphertext takes the key of the account that made it.
    function zk__putAuthorKey(zk__Frame memory zk, uint256 index, zk__Cipher memory cipher){{private}} view {
        if (!zk__isZero(cipher)) zk__putKey(zk, index, address(uint160(cipher.w{{last_word}} >> 96)));
    }
