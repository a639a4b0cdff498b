//! The settings that choose a curve and a cipher.

/// A name that is none of a setting's values.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown {setting} `{name}`; expected one of {expected}")]
pub struct UnknownName {
    setting: &'static str,
    name: String,
    expected: String,
}

impl UnknownName {
    /// The one of `values` that prints as `name`.
    pub fn find<T: Copy + ToString>(
        setting: &'static str,
        values: &[T],
        name: &str,
    ) -> Result<T, UnknownName> {
        values.iter().copied().find(|value| value.to_string() == name).ok_or_else(|| {
            let expected = values.iter().map(T::to_string).collect::<Vec<_>>().join(", ");
            UnknownName { setting, name: name.to_owned(), expected }
        })
    }
}

/// The pairing curve of the proofs. It fixes the circuit's field, and so the curve for ECDH.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Curve {
    /// BN254, with Baby Jubjub.
    #[default]
    Bn254,
    /// BLS12-381, with Jubjub.
    Bls12_381,
}

impl Curve {
    /// Every curve, the default first.
    pub const ALL: [Curve; 2] = [Curve::Bn254, Curve::Bls12_381];
}

impl std::fmt::Display for Curve {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Curve::Bn254 => "bn254",
            Curve::Bls12_381 => "bls12-381",
        })
    }
}

impl std::str::FromStr for Curve {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::find("curve", &Self::ALL, name)
    }
}

/// An encryption scheme.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum CipherKind {
    /// ECDH, SHA-256 and AES-128 in CBC mode.
    #[default]
    EcdhAes,
    /// ECDH, SHA-256 and Chaskey-LTS in CBC mode.
    EcdhChaskey,
    /// ECDH and a Poseidon key stream.
    EcdhPoseidon,
    /// RSA-2048 with PKCS #1 v1.5 padding.
    RsaPkcs15,
    /// RSA-2048 with OAEP padding over SHA-256.
    RsaOaep,
    /// No secrecy at all. For tests.
    Dummy,
}

impl CipherKind {
    /// Every cipher, the default first.
    pub const ALL: [CipherKind; 6] = [
        CipherKind::EcdhAes,
        CipherKind::EcdhChaskey,
        CipherKind::EcdhPoseidon,
        CipherKind::RsaPkcs15,
        CipherKind::RsaOaep,
        CipherKind::Dummy,
    ];
}

impl std::fmt::Display for CipherKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            CipherKind::EcdhAes => "ecdh-aes",
            CipherKind::EcdhChaskey => "ecdh-chaskey",
            CipherKind::EcdhPoseidon => "ecdh-poseidon",
            CipherKind::RsaPkcs15 => "rsa-pkcs1.5",
            CipherKind::RsaOaep => "rsa-oaep",
            CipherKind::Dummy => "dummy",
        })
    }
}

impl std::str::FromStr for CipherKind {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::find("cipher", &Self::ALL, name)
    }
}
