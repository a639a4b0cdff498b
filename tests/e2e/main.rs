//! Tests of the whole product, one module per topic.

#[cfg(feature = "circom")]
mod circom;
mod embedded;
mod language;
mod lowering;
mod random;
mod own_toolchain;
mod cli;
#[cfg(unix)]
mod crashes;
mod embedded;
mod formats;
mod integrity;
mod keys;
mod nodes;
mod packages;
mod scenarios;
#[cfg(target_os = "linux")]
mod gpu;
mod python;
mod shell;
mod support;
mod transactions;
