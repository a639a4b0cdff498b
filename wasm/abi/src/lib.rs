//! How zkay's WebAssembly modules exchange messages with JavaScript. `js/src/worker/instance.ts` is
//! the other side.
//!
//! A message is a list of buffers: a JSON text, then its attachments. JavaScript fills one buffer
//! after each call of `zkay_input`, calls the module's `zkay_run`, copies the reply's buffers out, and
//! calls `zkay_clear`. Rust owns every buffer throughout, and wipes it.

#[cfg(target_arch = "wasm32")]
mod imports;

use std::cell::RefCell;
use std::fmt::Display;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use zeroize::Zeroizing;

/// A part of a message.
pub type Buffer = Zeroizing<Vec<u8>>;

thread_local! {
    /// The request that is being written, or the reply that is being read.
    static MESSAGE: RefCell<Vec<Buffer>> = const { RefCell::new(Vec::new()) };
}

/// The answer to a request.
#[derive(Default)]
pub struct Reply {
    result: Value,
    attachments: Vec<Buffer>,
}

impl Reply {
    /// A reply with no attachments.
    pub fn new(result: impl Serialize) -> Reply {
        Reply { result: json!(result), attachments: Vec::new() }
    }

    /// The same, with one more attachment.
    pub fn attach(mut self, bytes: impl Into<Buffer>) -> Reply {
        self.attachments.push(bytes.into());
        self
    }
}

/// Why a request has no answer. JavaScript throws it as a `ZkayError`.
#[derive(Serialize)]
pub struct Failure {
    /// One of the codes in `js/src/error.ts`.
    pub code: &'static str,
    /// The cause, which holds no private value.
    pub message: String,
    /// What else an error with this code tells.
    pub details: Value,
}

impl Failure {
    /// A failure with no details.
    pub fn new(code: &'static str, message: impl Display) -> Failure {
        Failure { code, message: message.to_string(), details: Value::Null }
    }

    /// The two sides of the boundary disagree.
    pub fn internal(message: impl Display) -> Failure {
        Failure::new("internal", message)
    }
}

/// The attachments of a request, which must be `N`.
pub fn exactly<const N: usize>(attachments: Vec<Buffer>) -> Result<[Buffer; N], Failure> {
    attachments.try_into().map_err(|_| Failure::internal(format!("expected {N} attachments")))
}

/// Replaces the request by what `handle` makes of it, and gives the number of the reply's buffers.
/// A module's `zkay_run` is this.
pub fn serve<R: DeserializeOwned>(
    handle: impl FnOnce(R, Vec<Buffer>) -> Result<Reply, Failure>,
) -> usize {
    #[cfg(target_arch = "wasm32")]
    imports::report_panics();
    let mut buffers = MESSAGE.take().into_iter();
    // serde's own message may quote the request.
    let request = serde_json::from_slice(&buffers.next().unwrap_or_default()).map_err(|error| {
        Failure::internal(format!("a request is malformed at column {}", error.column()))
    });
    let (text, attachments) = match request.and_then(|it| handle(it, buffers.collect())) {
        Ok(Reply { result, attachments }) => (json!({ "result": result }), attachments),
        Err(failure) => (json!({ "failure": failure }), Vec::new()),
    };
    MESSAGE.with_borrow_mut(|reply| {
        reply.push(text.to_string().into_bytes().into());
        reply.extend(attachments);
        reply.len()
    })
}

/// Adds a buffer to the request, and gives its address, or null if there is no room for it.
#[allow(unsafe_code)]
// SAFETY: no other symbol has this name. The same holds for the three below.
#[unsafe(no_mangle)]
extern "C" fn zkay_input(length: usize) -> *mut u8 {
    let mut buffer = Vec::new();
    if buffer.try_reserve_exact(length).is_err() {
        return std::ptr::null_mut();
    }
    buffer.resize(length, 0);
    MESSAGE.with_borrow_mut(|request| request.push_mut(buffer.into()).as_mut_ptr())
}

#[allow(unsafe_code)]
#[unsafe(no_mangle)]
extern "C" fn zkay_output(index: usize) -> *const u8 {
    MESSAGE.with_borrow(|reply| reply[index].as_ptr())
}

#[allow(unsafe_code)]
#[unsafe(no_mangle)]
extern "C" fn zkay_output_length(index: usize) -> usize {
    MESSAGE.with_borrow(|reply| reply[index].len())
}

#[allow(unsafe_code)]
#[unsafe(no_mangle)]
extern "C" fn zkay_clear() {
    MESSAGE.take();
}
