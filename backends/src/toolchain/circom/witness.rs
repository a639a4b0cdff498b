//! Running the WebAssembly witness generator that circom writes, in process.

use wasmer::{
    Engine, Function, Instance, Module, RuntimeError, Store, TypedFunction, WasmTypeList, imports,
};
use zeroize::Zeroizing;
use zkay_circuits_gen::circom::Inputs;

use crate::Scalar;
use crate::files::scalar_from;
use crate::secret_vec::SecretVec;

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

fn function<A: WasmTypeList, R: WasmTypeList>(
    store: &Store,
    instance: &Instance,
    name: &str,
) -> Result<TypedFunction<A, R>, Failure> {
    instance.exports.get_typed_function(store, name).map_err(other)
}

/// Each element passes through one place in the generator's memory, as 32 little-endian bytes. The
/// last input starts the computation.
fn calculate(
    store: &mut Store,
    instance: &Instance,
    inputs: &Inputs,
) -> Result<Vec<Scalar>, Failure> {
    let memory = instance.exports.get_memory("memory").map_err(other)?;
    let mut number = |name| function::<(), u32>(store, instance, name)?.call(store).map_err(other);
    let (place, wires) = (number("getSharedRWMemoryStart")?.into(), number("getWitnessSize")?);
    let set = function::<(u32, u32, u32), ()>(store, instance, "setInputSignal")?;
    let get = function::<u32, ()>(store, instance, "getWitness")?;
    let stopped = |store: &mut Store, error: RuntimeError| match error.downcast_ref() {
        Some(Exception(FAILED_ASSERTION)) => Failure::Unsatisfied(failed_line(store, instance)),
        _ => other(error),
    };

    let init = function::<u32, ()>(store, instance, "init")?;
    init.call(store, 1).map_err(|error| stopped(store, error))?;
    for (name, values) in inputs {
        let hash = fnv(name);
        for (index, value) in (0..).zip(values.iter()) {
            let bytes = Zeroizing::new(value.map(u64::to_le_bytes));
            memory.view(store).write(place, bytes.as_flattened()).map_err(other)?;
            let result = set.call(store, (hash >> 32) as u32, hash as u32, index);
            result.map_err(|error| stopped(store, error))?;
        }
    }
    let mut values = SecretVec(Vec::with_capacity(wires as usize));
    let mut bytes = Zeroizing::new([0; 32]);
    for wire in 0..wires {
        get.call(store, wire).map_err(other)?;
        memory.view(store).read(place, &mut *bytes).map_err(other)?;
        values.push(scalar_from(&*bytes));
    }
    Ok(std::mem::take(&mut values))
}

/// FNV-1a, by which a generator knows its inputs.
fn fnv(name: &str) -> u64 {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    name.bytes().fold(0xcbf2_9ce4_8422_2325, step)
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
