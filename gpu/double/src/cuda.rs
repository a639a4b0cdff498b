//! The C ABIs of the CUDA driver and NVRTC, as far as the kernel needs them.
//!
//! Programs, cubins, modules and functions are all the address of the kernel's source text.

#![allow(non_snake_case)]

use std::cell::Cell;
use std::ffi::{CStr, c_char};

use zkay_engine::{Bls12_381, Bn254, Curve, Montgomery};

use crate::arithmetic::{cpu, fixed_base};
use crate::state::{self, enter, plan, read, read_scalars, require, write};
use crate::{Call, Failure};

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
    fn cuMemAlloc_v2(address: &mut u64, size: usize) {
        let Some(start) = state::allocate(size) else { return OUT_OF_MEMORY };
        *address = start
    }
    fn cuMemFree_v2(address: u64) { state::free(address) }
    fn cuMemsetD8_v2(address: u64, value: u8, size: usize) { write(address, &vec![value; size]) }
    fn cuMemcpyHtoD_v2(to: u64, from: *const u8, size: usize) { state::upload(to, from, size) }
    fn cuMemcpyDtoH_v2(to: *mut u8, from: u64, size: usize) { state::download(to, from, size) }
    fn cuLaunchKernel(
        function: Text, blocks: u32, _: u32, _: u32, threads: u32, _: u32, _: u32, _: u32, _: usize,
        arguments: &[*const u64; 4], _: usize
    ) {
        let count = *arguments[2].cast::<u32>();
        require(blocks * threads >= count, "too few threads");
        let buffers = [0, 1, 3].map(|index| *arguments[index]);
        let source = text(function);
        let degree = if source.contains("#define DEGREE 2\n") { 2 } else { 1 };
        let launch = if source.contains("#define LIMBS 8\n") {
            launch::<Bn254>
        } else {
            launch::<Bls12_381>
        };
        match launch(degree, buffers, count as usize) {
            Some(Failure::ErrorCode) => return LAUNCH_FAILED,
            Some(Failure::OutOfMemory) => return OUT_OF_MEMORY,
            _ => {}
        }
    }

    fn nvrtcVersion(major: &mut i32, minor: &mut i32) { (*major, *minor) = (12, 0) }
    fn nvrtcGetNumSupportedArchs(count: &mut i32) { *count = 2 }
    fn nvrtcGetSupportedArchs(architectures: &mut [i32; 2]) { *architectures = [75, 90] }
    fn nvrtcCreateProgram(program: &mut Text, source: Text, _: Text, _: i32, _: usize, _: usize) {
        *program = source
    }
    fn nvrtcCompileProgram(_: Text, _: i32, options: &Text) {
        require(text(*options) == "--gpu-architecture=sm_75", "code for another card")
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

fn launch<C: Curve>(degree: usize, buffers: [u64; 3], count: usize) -> Option<Failure> {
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
