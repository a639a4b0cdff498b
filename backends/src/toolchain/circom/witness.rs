//! Running the WebAssembly witness generator that circom writes, in process, with ark-circom.

use ark_circom::{Wasm, WitnessCalculator};
use num_bigint::{BigInt, Sign};
use wasmer::{Engine, Function, Instance, Module, RuntimeError, Store, imports};
use zkay_circuits_gen::circom::Inputs;

use crate::Scalar;

/// The code with which a generator reports a constraint that does not hold.
const FAILED_ASSERTION: i32 = 4;

/// A generator, as machine code.
#[derive(Clone)]
pub(super) struct Generator {
    engine: Engine,
    module: Module,
}

pub(super) enum Failure {
    /// A constraint does not hold. It is under this line of the main template, if that is known.
    Unsatisfied(Option<usize>),
    Other(String),
}

#[derive(Debug, thiserror::Error)]
#[error("it stopped with code {0}")]
struct Exception(i32);

fn other(error: impl ToString) -> Failure {
    Failure::Other(error.to_string())
}

impl Generator {
    pub fn new(wasm: &[u8]) -> Result<Generator, String> {
        let engine = Engine::default();
        let module = Module::from_binary(&engine, wasm).map_err(|error| error.to_string())?;
        Ok(Generator { engine, module })
    }

    /// The value of every wire. The inputs go from memory to memory.
    pub fn run(&self, inputs: &Inputs) -> Result<Vec<Scalar>, Failure> {
        let store = &mut Store::new(self.engine.clone());
        // ark-circom's own imports ignore an exception, and would return half a witness.
        let raise = |code: i32| Err::<(), _>(RuntimeError::user(Box::new(Exception(code))));
        let imports = imports! {
            "runtime" => {
                "exceptionHandler" => Function::new_typed(store, raise),
                "printErrorMessage" => Function::new_typed(store, || {}),
                "writeBufferMessage" => Function::new_typed(store, || {}),
                "showSharedRWMemory" => Function::new_typed(store, || {}),
            }
        };
        let instance = Instance::new(store, &self.module, &imports).map_err(other)?;
        let result = calculate(store, &instance, inputs);
        wipe(store, &instance);
        result
    }
}

fn calculate(
    store: &mut Store,
    instance: &Instance,
    inputs: &Inputs,
) -> Result<Vec<Scalar>, Failure> {
    let mut calculator =
        WitnessCalculator::new_from_wasm(store, Wasm::new(instance.clone())).map_err(other)?;
    let integer = |value: &Scalar| {
        BigInt::from_bytes_le(Sign::Plus, value.map(u64::to_le_bytes).as_flattened())
    };
    let inputs =
        inputs.iter().map(|(name, words)| (name.clone(), words.iter().map(integer).collect()));
    match calculator.calculate_witness(store, inputs, true) {
        Ok(wires) => Ok(wires.iter().map(scalar).collect()),
        Err(error) => {
            match error.downcast_ref::<RuntimeError>().and_then(RuntimeError::downcast_ref) {
                Some(Exception(FAILED_ASSERTION)) => {
                    Err(Failure::Unsatisfied(failed_line(store, instance)))
                }
                _ => Err(other(error)),
            }
        }
    }
}

fn scalar(integer: &BigInt) -> Scalar {
    let mut digits = integer.iter_u64_digits();
    std::array::from_fn(|_| digits.next().unwrap_or(0))
}

/// Each template on the way out writes "Error in template T line: N", and the main one is last.
fn failed_line(store: &mut Store, instance: &Instance) -> Option<usize> {
    let next = instance.exports.get_typed_function::<(), i32>(store, "getMessageChar").ok()?;
    let bytes = std::iter::from_fn(|| next.call(store).ok().filter(|&byte| byte != 0));
    let message: String = bytes.take(256).map(|byte| char::from(byte as u8)).collect();
    message.rsplit(' ').next()?.trim().parse().ok()
}

/// Clears the generator's memory, which holds every secret.
fn wipe(store: &Store, instance: &Instance) {
    const PAGE: usize = 1 << 16;
    if let Ok(memory) = instance.exports.get_memory("memory") {
        let (view, zeros) = (memory.view(store), vec![0; PAGE]);
        for offset in (0..view.data_size()).step_by(PAGE) {
            let _ = view.write(offset, &zeros);
        }
    }
}
