//! Tests of the whole product, one module per topic.

mod additive;
mod arguments;
mod bundles;
mod ceremony;
#[cfg(feature = "circom")]
mod circom;
mod cli;
mod combinations;
#[cfg(unix)]
mod crashes;
mod deployments;
mod derived_keys;
mod disclosure;
mod embedded;
mod folders;
mod formats;
#[cfg(target_os = "linux")]
mod gpu;
mod integrity;
mod keys;
mod keystores;
mod language;
mod lowering;
#[cfg(target_os = "linux")]
mod memory;
mod names;
mod nodes;
#[cfg(unix)]
mod outputs;
mod own_toolchain;
mod packages;
#[cfg(unix)]
mod pipes;
mod pki;
mod projects;
mod proving_keys;
mod python;
mod random;
mod released;
mod scenarios;
mod shell;
mod simulation;
mod structured;
mod superset;
mod support;
mod transactions;
mod unencrypted;
mod verifiers;
