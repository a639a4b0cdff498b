//! The PKI contracts on the embedded chain, against announcers who break soundness rules 7 and 8.

use zkay_crypto::primitives::embedded::lift;
use zkay_crypto::primitives::field::{Bls12Scalar, Bn254Scalar, CircuitField};
use zkay_crypto::{Address, Cipher, CipherKind, Curve, SecretKey, U256};
use zkay_runtime::chain::{Chain, Embedded, Transaction, abi};

use crate::support::{deploy_solidity, solidity_call};

struct Pki {
    chain: Embedded,
    address: Address,
    cipher: &'static dyn Cipher,
}

impl Pki {
    fn deploy(kind: CipherKind, curve: Curve) -> Pki {
        let (chain, cipher) = (Embedded::new(), zkay_crypto::cipher(kind, curve));
        Pki { address: deploy_solidity(&chain, &cipher.pki_source(), "Pki"), chain, cipher }
    }

    fn announce(&self, from: Address, words: &[U256]) -> Result<u64, String> {
        let selector = abi::selector(&format!("announce(uint256[{}])", words.len()));
        let call = Transaction::call(from, self.address, abi::encode(&selector, words));
        self.chain.send(&call).map(|receipt| receipt.gas).map_err(|error| error.to_string())
    }

    #[track_caller]
    fn refuses(&self, from: Address, words: &[U256], reason: &str) {
        let error = self.announce(from, words).unwrap_err();
        assert!(error.ends_with(reason), "{error}");
    }

    fn ask(&self, function: &str, account: Address) -> Result<Vec<U256>, String> {
        let call =
            solidity_call(self.address, &format!("{function}(address)"), &[abi::word(account)]);
        let output = self.chain.call(&call, self.chain.head().unwrap().number);
        output.map(|output| abi::decode(&output)).map_err(|error| error.to_string())
    }

    /// Announces a key for the first account, which can then neither replace nor repeat it.
    fn announce_once(&self) -> (SecretKey, Vec<U256>) {
        let (account, key) = (Embedded::account(0), self.cipher.generate_key());
        assert_eq!(self.ask("hasKey", account), Ok(vec![U256::ZERO]));
        assert!(self.ask("keyOf", account).unwrap_err().ends_with("has not announced a key"));

        let words = self.cipher.announcement(&key, account);
        println!(
            "an announcement of {} words: {} gas",
            words.len(),
            self.announce(account, &words).unwrap()
        );
        let replacement = self.cipher.announcement(&self.cipher.generate_key(), account);
        self.refuses(account, &replacement, "has already announced a key");
        self.refuses(account, &words, "has already announced a key");
        assert_eq!(self.ask("hasKey", account), Ok(vec![U256::ONE]));
        assert_eq!(self.ask("keyOf", account), Ok(self.cipher.public_key(&key)));
        (key, words)
    }
}

#[test]
fn a_dummy_key_is_announced_once_and_is_not_zero() {
    let pki = Pki::deploy(CipherKind::Dummy, Curve::Bn254);
    pki.announce_once();
    pki.refuses(Embedded::account(1), &[U256::ZERO], "the key is zero");
}

fn ecdh_keys_are_checked<F: CircuitField>() {
    let (pki, mallory) = (Pki::deploy(CipherKind::EcdhAes, F::CURVE), Embedded::account(1));
    let (key, seen) = pki.announce_once();
    pki.refuses(mallory, &seen, "the proof of possession is wrong");

    let honest = pki.cipher.announcement(&key, mallory);
    let refuses = |changes: &[(usize, U256)], reason| {
        let mut words = honest.clone();
        changes.iter().for_each(|&(at, word)| words[at] = word);
        pki.refuses(mallory, &words, reason);
    };
    for (at, &word) in honest.iter().enumerate().take(5) {
        refuses(&[(at, word + F::ORDER)], "a coordinate is outside the field");
    }
    refuses(&[(1, honest[1] ^ U256::ONE)], "the key is not on the curve");
    for (at, &word) in honest.iter().enumerate().skip(3) {
        refuses(&[(at, word ^ U256::ONE)], "the proof of possession is wrong");
    }
    refuses(&[(5, honest[5] + F::SUBGROUP_ORDER)], "the proof of possession is wrong");

    // The identity, the point of order 2, and a point of order 4, at u = 1.
    let order_4 = lift(F::ONE).unwrap().invert().unwrap().to_word();
    for [x, y] in
        [[U256::ZERO, U256::ONE], [U256::ZERO, F::ORDER - U256::ONE], [order_4, U256::ZERO]]
    {
        refuses(&[(1, x), (2, y)], "the key is the identity");
    }
    // Adding the point of order 2 turns u into 1/u, which is on the curve but not of prime order.
    let outside = F::reduce(honest[0]).invert().unwrap().to_word();
    for u in [outside, U256::ZERO, U256::from(2)] {
        refuses(&[(0, u)], "the key is not in the subgroup");
    }
    pki.announce(mallory, &honest).unwrap();
}

#[test]
fn an_ecdh_key_must_be_of_prime_order_and_the_announcers_own() {
    ecdh_keys_are_checked::<Bn254Scalar>();
    ecdh_keys_are_checked::<Bls12Scalar>();
}

#[test]
fn an_rsa_key_must_be_of_full_length_and_come_with_every_root() {
    let (pki, mallory) = (Pki::deploy(CipherKind::RsaOaep, Curve::Bn254), Embedded::account(1));
    let (key, seen) = pki.announce_once();
    pki.refuses(mallory, &seen, "a root is wrong");

    let honest = pki.cipher.announcement(&key, mallory);
    let flipped = |at: usize, bit: usize| {
        let mut words = honest.clone();
        words[at] ^= U256::ONE << bit;
        words
    };
    pki.refuses(mallory, &flipped(0, 255), "the modulus does not have 2048 bits");
    pki.refuses(mallory, &flipped(7, 0), "the modulus is even");
    for root in 1..=9 {
        pki.refuses(mallory, &flipped(8 * root + 7, 0), "a root is wrong");
    }
    pki.announce(mallory, &honest).unwrap();
}
