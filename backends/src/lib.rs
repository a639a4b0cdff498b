//! Circuit toolchains and proving schemes of zkay.
