//! Abstract zkay circuits as bellman R1CS or Circom source.

pub mod circom;
#[cfg_attr(test, allow(dead_code))]
mod gadgets;
mod lower;
mod params;
mod synthesis;
#[cfg(test)]
#[allow(dead_code)]
mod tests;

pub use params::{Assignment, Compression, Cost, Params};
pub use synthesis::{BellmanCircuit, Error, Row, Shape};
