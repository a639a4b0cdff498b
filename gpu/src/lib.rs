//! The ICICLE engine of zkay, with a fall-back to the CPU.
