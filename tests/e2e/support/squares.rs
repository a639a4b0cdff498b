//! A circuit of any size for `zkay setup` and `zkay prove`.

use zkay_backends::{R1csBuilder, Witness};

use super::User;

/// Gives the user `c.r1cs`, in which each of `rows` wires is the square of the one before, and
/// `w.wtns`, in which all are 1.
pub fn give_to(user: User, rows: usize) -> User {
    let (curve, one) = (Default::default(), [1, 0, 0, 0]);
    let mut builder = R1csBuilder::new(curve);
    (1..=rows).for_each(|wire| builder.constraint([(wire, one)], [(wire, one)], [(wire + 1, one)]));
    builder.finish(rows + 2, 1).unwrap().write(&user.path("c.r1cs")).unwrap();
    Witness::new(curve, vec![one; rows + 2]).unwrap().write(&user.path("w.wtns")).unwrap();
    user
}
