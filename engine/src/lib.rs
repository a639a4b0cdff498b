//! Multi-scalar multiplication and NTT for the zkay prover.
