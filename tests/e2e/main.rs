//! Tests of the whole product, one module per topic.

mod ceremony;
#[cfg(feature = "circom")]
mod circom;
mod cli;
mod combinations;
#[cfg(unix)]
mod crashes;
mod embedded;
mod formats;
#[cfg(target_os = "linux")]
mod gpu;
mod integrity;
mod keys;
mod language;
mod lowering;
mod nodes;
mod own_toolchain;
mod packages;
mod pki;
mod python;
mod random;
mod scenarios;
mod shell;
mod support;
mod transactions;
mod verifiers;
