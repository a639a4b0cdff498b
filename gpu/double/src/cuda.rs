//! The C ABIs of the CUDA driver and NVRTC, as far as the kernels need them.
//!
//! Programs, cubins, modules and functions are all the address of the kernel's source text.

#![allow(non_snake_case)]

use std::cell::Cell;
use std::ffi::{CStr, c_char};

use zkay_engine::{Bls12_381, Bn254, Curve, Fr, Montgomery};

use crate::arithmetic::{cpu, fixed_base, load, store};
use crate::state::{enter, plan, read, read_scalars, record, require, write};
use crate::{Call, Event, Failure};

const OUT_OF_MEMORY: i32 = 2;
const NO_DEVICE: i32 = 100;
const INVALID_DEVICE: i32 = 101;
const LAUNCH_FAILED: i32 = 719;
const CAPABILITY_MAJOR: i32 = 75;

type Text = *const c_char;

thread_local! {
    static HAS_CONTEXT: Cell<bool> = const { Cell::new(false) };
}

/// Exports functions whose bodies may rely on the ABI's conditions. Each gives success by default.
macro_rules! export {
    ($(fn $name:ident($($argument:tt: $type:ty),*) $body:block)*) => {$(
        #[unsafe(no_mangle)]
        #[allow(unused_unsafe)]
        unsafe extern "C-unwind" fn $name($($argument: $type),*) -> i32 {
            // SAFETY: the caller keeps to the ABI of the function with this name.
            unsafe { $body };
            0
        }
    )*};
}

export! {
    fn cuInit(_: u32) { if plan().no_card { return NO_DEVICE } }
    fn cuDriverGetVersion(version: &mut i32) { *version = plan().driver_version.unwrap_or(12040) }
    fn cuDeviceGetCount(count: &mut i32) { *count = 1 }
    fn cuDeviceTotalMem_v2(bytes: &mut usize, _: i32) { *bytes = 16 << 30 }
    fn cuDeviceGet(device: &mut i32, card: i32) {
        *device = 0;
        if card != 0 { return INVALID_DEVICE }
    }
    fn cuDeviceGetName(name: *mut c_char, _: i32, _: i32) { name.copy_from(c"Double".as_ptr(), 7) }
    fn cuDeviceGetAttribute(value: &mut i32, attribute: i32, _: i32) {
        *value = if attribute == CAPABILITY_MAJOR { 7 } else { 5 }
    }
    fn cuDevicePrimaryCtxRetain(context: &mut usize, _: i32) { *context = 1 }
    fn cuCtxSetCurrent(context: usize) { HAS_CONTEXT.set(context == 1) }
    fn cuCtxSynchronize() {}
    fn cuModuleLoadData(module: &mut Text, image: Text) {
        require(HAS_CONTEXT.get(), "no current context");
        *module = libc::strdup(image)
    }
    fn cuModuleGetFunction(function: &mut Text, module: Text, name: Text) {
        require(text(module).contains(&format!("__global__ void {}(", text(name))), "no such kernel");
        *function = module
    }
    fn cuLaunchKernel(
        function: Text, blocks: u32, _: u32, _: u32, threads: u32, _: u32, _: u32, _: u32, _: usize,
        arguments: *const *const u64, _: usize
    ) {
        let source = text(function);
        // The inputs come first, then the count and the output.
        let inputs = if source.contains("#define DEGREE") { 2 } else { 4 };
        let count = *(*arguments.add(inputs)).cast::<u32>();
        require(blocks * threads >= count, "too few threads");
        let buffers: Vec<u64> = (0..inputs).chain([inputs + 1]).map(|i| **arguments.add(i)).collect();
        // The lowest limbs of BN254's two moduli.
        let is_bn254 = ["0xd87cfd47", "0xf0000001"].iter().any(|it| source.contains(&format!("MODULUS {it}")));
        let launch = if is_bn254 { launch::<Bn254> } else { launch::<Bls12_381> };
        match launch(&source, &buffers, count as usize) {
            Some(Failure::ErrorCode) => return LAUNCH_FAILED,
            Some(Failure::OutOfMemory) => return OUT_OF_MEMORY,
            _ => {}
        }
    }

    fn nvrtcVersion(major: &mut i32, minor: &mut i32) { (*major, *minor) = (12, 0) }
    fn nvrtcGetNumSupportedArchs(count: &mut i32) { *count = 2 }
    fn nvrtcGetSupportedArchs(architectures: &mut [i32; 2]) {
        *architectures = [if plan().nvrtc_is_too_new { 80 } else { 75 }, 90]
    }
    fn nvrtcCreateProgram(program: &mut Text, source: Text, _: Text, _: i32, _: usize, _: usize) {
        *program = source
    }
    fn nvrtcCompileProgram(_: Text, _: i32, options: &Text) {
        require(text(*options) == "--gpu-architecture=sm_75", "code for another card");
        record(Event::Compiled)
    }
    fn nvrtcGetCUBINSize(program: Text, size: &mut usize) { *size = text(program).len() + 1 }
    fn nvrtcGetCUBIN(program: Text, cubin: *mut c_char) {
        cubin.copy_from(program, text(program).len() + 1)
    }
    fn nvrtcDestroyProgram(_: &mut Text) {}
}

/// # Safety
///
/// `pointer` must be a C string.
unsafe fn text(pointer: Text) -> String {
    // SAFETY: as the caller promises.
    unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into_owned()
}

fn launch<C: Curve>(source: &str, buffers: &[u64], count: usize) -> Option<Failure> {
    match *buffers {
        [table, scalars, products] => {
            let degree = if source.contains("#define DEGREE 2\n") { 2 } else { 1 };
            launch_fixed_base::<C>(degree, [table, scalars, products], count)
        }
        _ => launch_sparse_product::<C>(buffers.try_into().expect("five buffers"), count),
    }
}

fn launch_sparse_product<C: Curve>(buffers: [u64; 5], rows: usize) -> Option<Failure> {
    let [coefficients, terms, starts, input, output] = buffers;
    let numbers = |address, count: usize| -> Vec<usize> {
        let bytes = read(address, 4 * count);
        bytes.as_chunks().0.iter().map(|&number| u32::from_le_bytes(number) as usize).collect()
    };
    let starts = numbers(starts, rows + 1);
    let terms = numbers(terms, 2 * starts[rows]);
    let terms = terms.as_chunks::<2>().0;
    let needed = |side: usize| terms.iter().map(|term| term[side] + 1).max().unwrap_or(0);
    let coefficients = load::<Fr<C>>(&read(coefficients, 32 * needed(1)));
    let input = load::<Fr<C>>(&read_scalars(input, needed(0)));

    let failure = enter(Call::SparseProduct, rows);
    let product = |&[column, index]: &[usize; 2]| coefficients[index] * input[column];
    let sums =
        starts.windows(2).map(|bounds| terms[bounds[0]..bounds[1]].iter().map(product).sum());
    write(output, &store::<Fr<C>>(sums.collect(), failure));
    failure
}

fn launch_fixed_base<C: Curve>(degree: usize, buffers: [u64; 3], count: usize) -> Option<Failure> {
    let [table, scalars, products] = buffers;
    let scalars = read_scalars(scalars, count);
    let failure = enter(Call::Kernel, count);
    let table = read(table, 32 * 255 * 2 * degree * C::BaseField::BYTES);
    let points = match degree {
        1 => fixed_base(&table, &scalars, failure, |base, s| cpu::<C>().fixed_base_g1(base, s)),
        _ => fixed_base(&table, &scalars, failure, |base, s| cpu::<C>().fixed_base_g2(base, s)),
    };
    write(products, &points);
    failure
}
