//! The prover, as each worker of a pool runs it. `js/src/prover/` is the other side.
//!
//! The pool's leader holds whole keys, and its helpers hold parts of them.
//! [`zkay_backends::split`] has the steps of a proof.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::mem::take;

use serde::Deserialize;
use serde_json::json;
use zkay_backends::split::{KeyPart, OpenProof, SplitKey, split_key};
use zkay_backends::{Error, FileBytes, Witness};
use zkay_wasm_abi::{Buffer, Failure, Reply, exactly, serve};

/// The pool's number for a key.
type KeyId = u32;

/// A step, and the key that it is about.
#[derive(Deserialize)]
struct Request {
    key: KeyId,
    step: Step,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Step {
    /// The leader takes the attached key, cuts each MSM into so many parts, and gives their number.
    Load { scheme: String, cuts: usize },
    /// The leader gives a copy of each part.
    Export,
    /// A helper takes the attached parts, which have these indices.
    Keep { parts: Vec<usize> },
    /// Any worker drops what it holds of the key.
    Unload,
    /// The leader takes the attached `.wtns`, and gives the scalars of the parts over the wires.
    Start,
    /// The leader gives the scalars of the other parts.
    Quotient,
    /// Any worker that holds the part takes its scalars, and gives its sum.
    Sum { part: usize },
    /// The leader takes the sum of each part, and gives the proof.
    Finish,
    /// The leader wipes a proof that will not be finished.
    Discard,
}

#[derive(Default)]
struct Worker {
    keys: BTreeMap<KeyId, Box<dyn SplitKey>>,
    parts: BTreeMap<(KeyId, usize), KeyPart>,
    open: Option<OpenProof>,
}

impl Worker {
    fn handle(&mut self, request: Request, attachments: Vec<Buffer>) -> Result<Reply, Failure> {
        let Request { key: id, step } = request;
        let key = || self.keys.get(&id).ok_or_else(|| Failure::internal("the key is not loaded"));
        let not_started = || Failure::internal("no proof has been started");
        match step {
            Step::Load { scheme, cuts } => {
                let [mut bytes] = exactly(attachments)?;
                let kind = scheme.parse().map_err(|error| Failure::new("arguments", error))?;
                let bytes = FileBytes::new("the proving key", take(&mut *bytes));
                let key = split_key(kind, bytes, cuts).map_err(failure)?;
                let reply = Reply::new(key.part_count());
                self.keys.insert(id, key);
                return Ok(reply);
            }
            Step::Export => return Ok(attached(key()?.export_parts().map_err(failure)?)),
            Step::Keep { parts } => {
                for (index, mut bytes) in parts.into_iter().zip(attachments) {
                    let part = KeyPart::parse(take(&mut *bytes)).map_err(failure)?;
                    self.parts.insert((id, index), part);
                }
            }
            Step::Unload => {
                self.keys.remove(&id);
                self.parts.retain(|&(key, _), _| key != id);
            }
            Step::Start => {
                let [wtns] = exactly(attachments)?;
                let witness = Witness::from_wtns(wtns).map_err(|it| Failure::new("witness", it))?;
                let (proof, scalars) = key()?.start(witness).map_err(failure)?;
                self.open = Some(proof);
                return Ok(attached(scalars));
            }
            Step::Quotient => {
                let proof = self.open.as_ref().ok_or_else(not_started)?;
                return Ok(attached(key()?.quotient(proof).map_err(failure)?));
            }
            Step::Sum { part: index } => {
                let [scalars] = exactly(attachments)?;
                let sum = match self.parts.get(&(id, index)) {
                    Some(part) => part.sum(&scalars),
                    None => key()?.sum(index, &scalars),
                };
                return Ok(attached([sum.map_err(failure)?]));
            }
            Step::Finish => {
                let proof = self.open.take().ok_or_else(not_started)?;
                let (proof, public) =
                    key()?.finish(proof, &attachments).map_err(failure)?.to_json();
                return Ok(Reply::new(json!({ "proof": proof, "publicSignals": public })));
            }
            Step::Discard => self.open = None,
        }
        Ok(Reply::default())
    }
}

fn attached(buffers: impl IntoIterator<Item: Into<Buffer>>) -> Reply {
    buffers.into_iter().fold(Reply::default(), Reply::attach)
}

/// Whose fault an error is. A proof that does not verify is laid to the witness: its sums were on
/// the curve, so the key's points are hardly damaged, though its matrices may be.
fn failure(error: Error) -> Failure {
    match error {
        Error::WitnessMismatch(_) | Error::ProofFailed => Failure::new("witness", error),
        Error::Malformed { .. } | Error::UnsafeKey(_) => Failure::new("proving-key", error),
        Error::Engine(cause) => {
            Failure::new("proving-key", format!("the proving key is damaged: {cause}"))
        }
        _ => Failure::internal(error),
    }
}

thread_local! {
    static WORKER: RefCell<Worker> = RefCell::default();
}

/// Half of the module's stack, and several times what a step uses. The stack lies in its memory.
const STACK_BYTES: usize = 512 << 10;

/// Not inlined, so that all its locals lie in the part of the stack that is wiped.
#[inline(never)]
fn run() -> usize {
    WORKER.with_borrow_mut(|worker| serve(|request, parts| worker.handle(request, parts)))
}

#[allow(unsafe_code)]
// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
extern "C" fn zkay_run() -> usize {
    let buffers = run();
    zeroize::zeroize_stack::<STACK_BYTES>();
    buffers
}
