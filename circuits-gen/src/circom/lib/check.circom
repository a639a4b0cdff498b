pragma circom 2.1.4;

include "bits.circom";

// When a ciphertext must match its plaintext. This part is the same under every cipher.
//
// A key or a ciphertext is its limbs of 128 bits in the statement's order, the highest first. Each
// cipher has two templates:
//
//   PrepareKey  the work on a key that all its uses share. It holds whatever the guards are, so
//               no use has to trust another. A missing (zero) key is swapped for a fixed one.
//   Matches     holds if `active` is 0, or the ciphertext is an encryption of the plaintext.

// Under a true guard the key must exist, and the ciphertext must not be the zero of unwritten
// storage.
template Encrypting(limbs) {
    signal input guard, keyMissing, cipher[limbs];
    signal output active <== guard;

    signal unwritten <== IsZero()(total(cipher, limbs));
    guard * (keyMissing + unwritten) === 0;
}

// Under a true guard the zero ciphertext opens to zero, and any other needs its key. The plaintext
// is `size` bits or limbs.
template Decrypting(limbs, size) {
    signal input guard, keyMissing, cipher[limbs], plain[size];
    signal output active;

    signal unwritten <== IsZero()(total(cipher, limbs));
    active <== guard * (1 - unwritten);
    (guard - active) * total(plain, size) === 0;
    active * keyMissing === 0;
}
