//! Building, hashing, checking and storing constraint systems and witnesses.

use zkay_backends::{Error, R1cs, R1csBuilder, Scalar, Witness};
use zkay_crypto::Curve;

use crate::support::{assert_fails, chain, chain_with, minus, order, scalar};

fn single(a: &[(usize, Scalar)], wires: usize, public_inputs: usize) -> Result<R1cs, Error> {
    let mut builder = R1csBuilder::new(Curve::Bn254);
    builder.constraint(a.iter().copied(), [(0, scalar(1))], []);
    builder.finish(wires, public_inputs)
}

#[test]
fn terms_are_sorted_merged_and_nonzero() {
    let cancelling = minus(Curve::Bn254, 4);
    let messy = [
        (3, scalar(2)),
        (2, scalar(4)),
        (1, scalar(9)),
        (0, scalar(0)),
        (3, scalar(5)),
        (2, cancelling),
    ];
    let r1cs = single(&messy, 4, 1).unwrap();
    let [a, _, _] = r1cs.constraint(0);
    assert_eq!(a.collect::<Vec<_>>(), [(1, &scalar(9)), (3, &scalar(7))]);
    assert_eq!(r1cs.hash(), single(&[(1, scalar(9)), (3, scalar(7))], 4, 1).unwrap().hash());
}

#[test]
fn the_hash_covers_every_part() {
    let mut moved = R1csBuilder::new(Curve::Bn254);
    moved.constraint([(1, scalar(2))], [], [(0, scalar(1))]);
    let systems = [
        single(&[(1, scalar(2))], 3, 1).unwrap(),
        single(&[(2, scalar(2))], 3, 1).unwrap(),
        single(&[(1, scalar(3))], 3, 1).unwrap(),
        single(&[(1, scalar(2))], 4, 1).unwrap(),
        single(&[(1, scalar(2))], 3, 2).unwrap(),
        moved.finish(3, 1).unwrap(),
        R1csBuilder::new(Curve::Bn254).finish(1, 0).unwrap(),
        R1csBuilder::new(Curve::Bls12_381).finish(1, 0).unwrap(),
    ];
    let hashes: std::collections::HashSet<_> = systems.iter().map(R1cs::hash).collect();
    assert_eq!(hashes.len(), systems.len());
}

#[test]
fn ill_formed_systems_and_witnesses_are_refused() {
    let r = order(Curve::Bn254).into_limbs();
    assert_fails(single(&[(3, scalar(1))], 3, 1), "uses wire 3, but there are only 3");
    assert_fails(single(&[(1, r)], 3, 1), "constraint 0 has a coefficient outside the field");
    assert_fails(single(&[], 3, 3), "3 wires and 3 public inputs");
    assert_fails(Witness::new(Curve::Bn254, vec![]), "first value is not 1");
    assert_fails(Witness::new(Curve::Bn254, vec![scalar(1), r]), "wire 1 is outside the field");
}

#[test]
fn a_check_names_the_first_row_that_fails() {
    for curve in Curve::ALL {
        let (r1cs, witness) = chain(curve, 2000);
        r1cs.check(&witness).unwrap();
        let mut values = witness.values().to_vec();
        (values[4 + 700], values[4 + 1500]) = (scalar(1), scalar(1));
        let result = r1cs.check(&Witness::new(curve, values).unwrap());
        assert!(matches!(result, Err(Error::Unsatisfied { row: 699 })), "{result:?}");
        assert_fails(r1cs.check(&chain_with(curve, 2000, 2).1), "constraint 0");
        assert_fails(r1cs.check(&chain(curve, 5).1), "9 values, and the circuit 2004 wires");
    }
}

#[test]
fn files_read_back_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    for curve in Curve::ALL {
        let (r1cs, witness) = chain(curve, 9000);
        r1cs.write(&path).unwrap();
        assert_eq!(R1cs::read(&path).unwrap().hash(), r1cs.hash());
        witness.write(&path).unwrap();
        assert_eq!(Witness::read(&path).unwrap().values(), witness.values());
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_witness_stays_private() {
    let (_, witness) = chain(Curve::Bn254, 1);
    assert_eq!(format!("{witness:?}"), "Witness(5 wires on bn254)");
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("witness.wtns");
        witness.write(&path).unwrap();
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o077, 0);
    }
}
