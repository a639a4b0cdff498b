//! Constraint systems, their files, and the proving schemes, against independent implementations.

mod ceremony;
mod damage;
mod folded;
mod oracles;
mod packed;
mod proving;
mod r1cs;
mod split;
mod support;
