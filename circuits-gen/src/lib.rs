//! Abstract zkay circuits as bellman R1CS or Circom source.

pub mod circom;
mod forms;
mod gadgets;
mod lower;
mod params;
mod synthesis;
#[cfg(test)]
mod tests;

pub use params::{Assignment, Compression, Cost, Params};
pub use synthesis::{BellmanCircuit, Error, Row, Shape};
