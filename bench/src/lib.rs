//! The benchmark harness of zkay.
