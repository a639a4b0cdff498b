//! A circuit whose witness generator can be made to cheat.
//!
//! Every `x <-- e` becomes `x <-- tamper(site, e)`. That function logs the site, which calls the
//! host, and then adds a constant, which the host has just overwritten in the generator's memory.
//! The rows stay as they are, and all that follows from the wrong hint is computed from it.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::fs;

use alloy_primitives::keccak256;
use wasmer::{
    Engine, Function, FunctionEnv, FunctionEnvMut, Instance, Memory, Module, RuntimeError, Store,
    TypedFunction, imports,
};
use zkay_backends::{R1cs, Witness};
use zkay_circuits_gen::circom::{Inputs, MAIN_FILE, flags};
use zkay_crypto::Curve;

use super::{cache, plain_circom};

const MARKER: i32 = 0x5eed_1234;
const FAILED_ASSERTION: &str = "exception 4";

pub struct Probe {
    pub r1cs: R1cs,
    /// The name of each wire.
    pub wires: Vec<String>,
    /// `FILE: STATEMENT` for each place where there is a hint.
    pub sites: Vec<String>,
    engine: Engine,
    module: Module,
    marker: OnceCell<u64>,
}

/// What to add to which hints, counted in the order in which they are computed.
pub type Deltas = BTreeMap<usize, i32>;

#[derive(Default)]
struct Host {
    deltas: Deltas,
    /// The site of each hint so far.
    seen: Vec<usize>,
    /// The memory, where the constant is in it, and where the logged value is.
    memory: Option<(Memory, u64, u64)>,
}

fn instrument(files: &BTreeMap<String, String>, sites: &mut Vec<String>) -> Vec<(String, String)> {
    let mut rewrite = |path: &str, line: &str| match line.split_once(" <-- ") {
        Some((target, rest)) if !line.trim().starts_with("//") => {
            let value = rest.split_once(';').unwrap().0;
            sites.push(format!("{path}: {} <-- {value}", target.trim()));
            format!("{target} <-- tamper({}, {value});\n", sites.len() - 1)
        }
        _ if path == MAIN_FILE && line.starts_with("component main") => {
            format!("function tamper(site, x) {{ log(site); return x + {MARKER}; }}\n{line}\n")
        }
        _ => format!("{line}\n"),
    };
    let file = |(path, text): (&String, &String)| {
        (path.clone(), text.lines().map(|line| rewrite(path, line)).collect())
    };
    files.iter().map(file).collect()
}

impl Probe {
    pub fn new(files: &BTreeMap<String, String>, curve: Curve) -> Probe {
        let mut sites = Vec::new();
        let files = instrument(files, &mut sites);
        let folder = cache().join(format!("probe-{:x}", keccak256(format!("{curve}{files:?}"))));
        if !folder.exists() {
            fs::create_dir_all(cache()).unwrap();
            let draft = tempfile::tempdir_in(cache()).unwrap();
            fs::create_dir(draft.path().join("lib")).unwrap();
            for (path, text) in &files {
                fs::write(draft.path().join(path), text).unwrap();
            }
            let mut circom = plain_circom();
            circom.arg(MAIN_FILE).args(flags(curve)).args(["--r1cs", "--wasm", "--sym"]);
            let output = circom.current_dir(&draft).output().unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            let _ = fs::rename(&draft, &folder);
        }
        let r1cs = R1cs::read(&folder.join("circuit.r1cs")).unwrap();
        let mut wires = vec![String::new(); r1cs.wires()];
        for line in fs::read_to_string(folder.join("circuit.sym")).unwrap().lines() {
            let fields: Vec<_> = line.splitn(4, ',').collect();
            if let Ok(wire) = fields[1].parse::<usize>() {
                wires[wire] = fields[3].to_owned();
            }
        }
        let engine = Engine::default();
        let module = Module::from_file(&engine, folder.join("circuit_js/circuit.wasm")).unwrap();
        Probe { r1cs, wires, sites, engine, module, marker: OnceCell::new() }
    }

    /// The witness, unless a row fails, and the site of each hint that was computed.
    pub fn run(&self, inputs: &Inputs, deltas: Deltas) -> (Option<Witness>, Vec<usize>) {
        let store = &mut Store::new(self.engine.clone());
        let host = FunctionEnv::new(store, Host { deltas, ..Host::default() });
        let raise = |code: i32| Err::<(), _>(RuntimeError::new(format!("exception {code}")));
        let imports = imports! {
            "runtime" => {
                "exceptionHandler" => Function::new_typed(store, raise),
                "printErrorMessage" => Function::new_typed(store, || {}),
                "writeBufferMessage" => Function::new_typed(store, || {}),
                "showSharedRWMemory" => Function::new_typed_with_env(store, &host, on_hint),
            }
        };
        let instance = Instance::new(store, &self.module, &imports).unwrap();
        let exports = &instance.exports;
        let memory = exports.get_memory("memory").unwrap().clone();
        let shared = exports.get_typed_function::<(), i32>(store, "getSharedRWMemoryStart");
        let shared = shared.unwrap().call(store).unwrap() as u64;
        let marker = self.marker(&memory, store);
        host.as_mut(store).memory = Some((memory.clone(), marker, shared));

        exports.get_typed_function::<i32, ()>(store, "init").unwrap().call(store, 1).unwrap();
        let set: TypedFunction<(u32, u32, u32), ()> =
            exports.get_typed_function(store, "setInputSignal").unwrap();
        let outcome = inputs.iter().try_for_each(|(name, values)| {
            values.iter().zip(0..).try_for_each(|(value, index)| {
                memory.view(store).write(shared, bytemuck::bytes_of(value)).unwrap();
                set.call(store, (fnv(name) >> 32) as u32, fnv(name) as u32, index)
            })
        });
        let seen = std::mem::take(&mut host.as_mut(store).seen);
        if let Err(error) = outcome {
            assert_eq!(error.message(), FAILED_ASSERTION);
            return (None, seen);
        }
        let get = exports.get_typed_function::<u32, ()>(store, "getWitness").unwrap();
        let value = |wire| {
            let mut bytes = [0; 32];
            get.call(store, wire as u32).unwrap();
            memory.view(store).read(shared, &mut bytes).unwrap();
            zkay_crypto::U256::from_le_bytes(bytes).into_limbs()
        };
        let witness = Witness::new(self.r1cs.curve(), (0..self.r1cs.wires()).map(value).collect());
        let witness = witness.unwrap();
        self.r1cs.check(&witness).unwrap();
        (Some(witness), seen)
    }

    /// Constants lie near the end of the generator's data, so the search goes backwards.
    fn marker(&self, memory: &Memory, store: &Store) -> u64 {
        *self.marker.get_or_init(|| {
            let bytes = memory.view(store).copy_to_vec().unwrap();
            let at =
                bytes.as_chunks::<4>().0.iter().rposition(|&word| word == MARKER.to_le_bytes());
            4 * at.expect("the circuit has no hint") as u64
        })
    }
}

fn on_hint(mut env: FunctionEnvMut<Host>) {
    let (host, store) = env.data_and_store_mut();
    let (memory, marker, shared) = host.memory.as_ref().unwrap();
    let (view, mut site) = (memory.view(&store), [0; 4]);
    view.read(*shared, &mut site).unwrap();
    // A small field element is a signed 32-bit value, then a zero tag.
    let delta = host.deltas.get(&host.seen.len()).copied().unwrap_or(0);
    view.write(*marker, &u64::from(delta as u32).to_le_bytes()).unwrap();
    host.seen.push(u32::from_le_bytes(site) as usize);
}

/// FNV-1a, by which a generator knows its inputs.
fn fnv(name: &str) -> u64 {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    name.bytes().fold(0xcbf2_9ce4_8422_2325, step)
}
