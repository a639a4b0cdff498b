//! Abstract zkay circuits as bellman R1CS or Circom source.
