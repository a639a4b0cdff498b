//! How each cipher's templates are called. `lib/check.circom` describes the two that each has.

use zkay_crypto::CipherKind;
use zkay_crypto::primitives::padding::Padding;

/// The private inputs that a cipher needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Secrets {
    None,
    /// The sender's secret, and the v of each key.
    Ecdh,
    /// For each ciphertext, the randomness of its padding and its inverse.
    Rsa(Padding),
}

/// Which template takes the domain, as its last argument, and in what form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum DomainArgument {
    /// `PrepareKey` takes the bits of the domain word.
    KeyBits,
    /// `Matches` takes the bits of the domain word.
    MatchBits,
    /// `Matches` takes the statement's element.
    MatchElement,
}

#[derive(Clone, Copy)]
pub(super) struct CipherTemplates {
    /// The library file.
    pub file: &'static str,
    pub secrets: Secrets,
    pub domain: DomainArgument,
    /// The signals that `PrepareKey` gives.
    pub prepared: usize,
    /// The same signals from the shared secret and the domain, for a key whose notes need that secret.
    pub from_shared: Option<fn(&str, &str) -> String>,
    /// Whether `Matches` takes the plaintext as bits, and not as limbs.
    pub takes_bits: bool,
    /// About how many constraints `PrepareKey` has.
    pub key_cost: usize,
    /// About how many constraints `Matches` has.
    pub match_cost: usize,
    /// About how many of those a short ciphertext saves.
    pub high_half_cost: usize,
}

pub(super) fn templates(cipher: CipherKind) -> CipherTemplates {
    use Secrets::{Ecdh, Rsa};
    let (file, secrets, prepared, takes_bits, key_cost, match_cost) = match cipher {
        CipherKind::EcdhAes => ("cipher_ecdh_aes", Ecdh, 1408, true, 21_770, 12_900),
        CipherKind::EcdhChaskey => ("cipher_ecdh_chaskey", Ecdh, 128, true, 19_570, 9_100),
        CipherKind::EcdhPoseidon => ("cipher_ecdh_poseidon", Ecdh, 1, false, 1_500, 940),
        CipherKind::RsaPkcs15 => {
            ("cipher_rsa_pkcs15", Rsa(Padding::Pkcs15), 64, true, 2_150, 98_000)
        }
        CipherKind::RsaOaep => ("cipher_rsa_oaep", Rsa(Padding::Oaep), 64, true, 2_150, 293_000),
        CipherKind::Dummy => ("cipher_dummy", Secrets::None, 2, false, 3, 10),
    };
    let domain = match cipher {
        CipherKind::EcdhAes | CipherKind::EcdhChaskey => DomainArgument::KeyBits,
        CipherKind::EcdhPoseidon => DomainArgument::MatchElement,
        CipherKind::RsaPkcs15 | CipherKind::RsaOaep | CipherKind::Dummy => {
            DomainArgument::MatchBits
        }
    };
    let high_half_cost = match cipher {
        CipherKind::EcdhAes | CipherKind::EcdhChaskey => (match_cost - 128) / 2,
        CipherKind::EcdhPoseidon => 310,
        CipherKind::RsaPkcs15 | CipherKind::RsaOaep | CipherKind::Dummy => 0,
    };
    let from_shared: Option<fn(&str, &str) -> String> = match cipher {
        CipherKind::EcdhAes => {
            Some(|z, domain| format!("AesKeySchedule()(BlockKey()({z}, {domain}))"))
        }
        CipherKind::EcdhChaskey => Some(|z, domain| format!("BlockKey()({z}, {domain})")),
        CipherKind::EcdhPoseidon => Some(|z, _| format!("[{z}]")),
        CipherKind::RsaPkcs15 | CipherKind::RsaOaep | CipherKind::Dummy => None,
    };
    CipherTemplates {
        file,
        secrets,
        domain,
        prepared,
        from_shared,
        takes_bits,
        key_cost,
        match_cost,
        high_half_cost,
    }
}
