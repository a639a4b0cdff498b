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
#if domain
//
// One of the two takes in the domain word, 01 || domain, so a ciphertext of another deployment
// does not match its plaintext here.

// The bits of the domain word.
template DomainBits() {
    signal input domain;
    signal output word[256];

    signal bits[248] <== Bits(248)(domain);
    for (var i = 0; i < 248; i++) {
        word[i] <== bits[i];
    }
    for (var i = 0; i < 8; i++) {
        word[248 + i] <== i == 0;
    }
}
#end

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
