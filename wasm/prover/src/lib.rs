//! The prover.

use zkay_wasm_abi::{Reply, serve};

#[allow(unsafe_code)]
// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
extern "C" fn zkay_run() -> usize {
    serve(|(): (), _| Ok(Reply::default()))
}
