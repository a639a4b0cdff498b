//! The prover.

use std::cell::RefCell;
use std::collections::HashMap;

use serde::Deserialize;
use serde_json::json;
use zkay_backends::{Engines, Error, FileBytes, ProvingKey, Witness, scheme};
use zkay_wasm_abi::{Buffer, Failure, Reply, exactly, serve};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Request {
    Load { key: String, scheme: String },
    Unload { key: String },
    Prove { key: String },
}

thread_local! {
    static KEYS: RefCell<HashMap<String, Box<dyn ProvingKey>>> = RefCell::default();
}

fn handle(request: Request, attachments: Vec<Buffer>) -> Result<Reply, Failure> {
    let bad_key = |error| Failure::new("proving-key", error);
    let bad_witness = |error| Failure::new("witness", error);
    KEYS.with_borrow_mut(|keys| match request {
        Request::Load { key, scheme: name } => {
            let [mut bytes] = exactly(attachments)?;
            let kind = name.parse().map_err(|error| Failure::new("arguments", error))?;
            let bytes = FileBytes::new("the proving key", std::mem::take(&mut *bytes));
            keys.insert(key, scheme(kind).parse(bytes).map_err(bad_key)?);
            Ok(Reply::default())
        }
        Request::Unload { key } => {
            keys.remove(&key);
            Ok(Reply::default())
        }
        Request::Prove { key } => {
            let [wtns] = exactly(attachments)?;
            let witness = Witness::from_wtns(wtns).map_err(bad_witness)?;
            let key = keys.get(&key).ok_or_else(|| Failure::internal("the key is not loaded"))?;
            let proof = key.prove(&witness, &Engines::default()).map_err(|error| match error {
                Error::WitnessMismatch(_) | Error::ProofFailed => bad_witness(error),
                _ => bad_key(error),
            })?;
            let (proof, public) = proof.to_json();
            Ok(Reply::new(json!({ "proof": proof, "publicSignals": public })))
        }
    })
}

#[allow(unsafe_code)]
// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
extern "C" fn zkay_run() -> usize {
    serve(handle)
}
