//! Abstract zkay circuits as bellman R1CS or Circom source.

mod params;

pub use params::{Assignment, Compression, Cost, Params};
