//! The high half of a body, under every attack on every wire.

use zkay_crypto::U256;

use super::Fr;
use super::audit::{Audit, Case};
use crate::gadgets::{Bit, Field, HighHalf, Num, System};

/// What the encrypted half is, in turn: no mark, and each mark.
const ENCRYPTED: [u8; 3] = [7, 0, 1];

/// Whether an active check should hold. `high` is the plaintext's high half.
fn holds(allowed: HighHalf, given: u8, encrypted: u8, sign: bool, high: u128) -> bool {
    let extension = if given == 1 && sign { u128::MAX } else { 0 };
    match allowed {
        HighHalf::Mark(mark) => given == u8::from(mark),
        HighHalf::AnyMark => given == 1 || given == 0 && !sign,
        HighHalf::Encrypted => given > 1 && given == encrypted,
        HighHalf::MarkOrEncrypted if given > 1 => given == encrypted,
        HighHalf::MarkOrEncrypted => high == extension,
    }
}

#[test]
fn each_form_admits_only_its_own_and_needs_every_constraint() {
    use HighHalf::{AnyMark, Encrypted, Mark, MarkOrEncrypted};
    for (allowed, constraints) in
        [(Mark(false), 1), (Mark(true), 1), (AnyMark, 2), (Encrypted, 4), (MarkOrEncrypted, 7)]
    {
        // The bits are the guard, bit 127, bit 128, and one for all that are higher.
        let gadget = |cs: &mut System<Fr>, bits: &[Bit], x: &[Num<Fr>]| {
            let plain = [&[Bit::FALSE; 127][..], &bits[1..3], &[bits[3]; 127]].concat();
            allowed.enforce(cs, bits[0], &x[0], &plain, |_| x[1].clone());
            Vec::new()
        };
        let mut cases = Vec::new();
        for pattern in 0..16 {
            let bits = [0, 1, 2, 3].map(|i| pattern >> i & 1 == 1);
            let high = u128::from(bits[2]) | if bits[3] { u128::MAX << 1 } else { 0 };
            for (given, encrypted) in
                [0, 1, 2, 7].into_iter().flat_map(|x| ENCRYPTED.map(|y| (x, y)))
            {
                let is_valid = !bits[0] || holds(allowed, given, encrypted, bits[1], high);
                let nums = [given, encrypted].map(|x| Fr::reduce(U256::from(x))).to_vec();
                cases.push(Case { bits: bits.to_vec(), nums, outputs: is_valid.then(Vec::new) });
            }
        }
        let audit = Audit::thorough(&gadget, cases);
        assert_eq!((audit.constraints(), audit.unnoticed()), (constraints, vec![]), "{allowed:?}");
    }
}
