//! The encryption schemes of zkay.
