//! Tests of the whole product, one module per topic.

#[cfg(feature = "circom")]
mod circom;
mod embedded;
mod language;
mod lowering;
mod random;
mod own_toolchain;
mod support;
