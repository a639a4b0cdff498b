//! ICICLE's C ABI. Configurations are read by offset, independently of the engine's structs.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::ffi::{CStr, c_char};

use ark_ff::{Field, One};
use zkay_engine::{Bls12_381, Bn254, Curve, Direction, Fr, Montgomery, root_of_unity};

use crate::arithmetic::{self, cpu, decode, leave_montgomery, load, radix, scale_by_powers, store};
use crate::state::{self, enter, plan, read, read_scalars, record, require, throw, write};
use crate::{Call, Event, Failure};

const INVALID_DEVICE: i32 = 1;
const OUT_OF_MEMORY: i32 = 2;
const ALLOCATION_FAILED: i32 = 4;
const UNKNOWN_ERROR: i32 = 14;

thread_local! {
    static BACKEND_LOADED: Cell<bool> = const { Cell::new(false) };
    static DEVICE_SET: Cell<bool> = const { Cell::new(false) };
    /// The root of each curve's NTT domain.
    static DOMAINS: RefCell<HashMap<&'static str, [u8; 32]>> = RefCell::default();
    static STREAMS: Cell<u64> = const { Cell::new(0) };
    /// MSMs with their streams. They read their inputs only when someone waits for them.
    static RUNNING: RefCell<Vec<(u64, Msm)>> = RefCell::default();
}

type Msm = Box<dyn FnOnce()>;

/// What ICICLE allocates for each term of an MSM, at the least.
const MSM_BYTES: usize = 400;

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_load_backend(_path: *const c_char, _recursive: bool) -> i32 {
    BACKEND_LOADED.set(!plan().no_backend);
    0
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_is_device_available(device: &[u8; 68]) -> i32 {
    let kind = CStr::from_bytes_until_nul(device).unwrap_or_default();
    if kind == c"CPU" || kind == c"CUDA" && BACKEND_LOADED.get() { 0 } else { INVALID_DEVICE }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_set_device(device: &[u8; 68]) -> i32 {
    require(icicle_is_device_available(device) == 0, "an unregistered device");
    record(Event::Started);
    DEVICE_SET.set(!plan().no_card && !plan().refuses_card && integer(device, 64) == 0);
    if DEVICE_SET.get() { 0 } else { INVALID_DEVICE }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_get_available_memory(total: &mut usize, free: &mut usize) -> i32 {
    *free = plan().reported_memory.or(plan().memory).unwrap_or(8 << 30);
    *total = 2 * *free;
    0
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_malloc(address: &mut u64, size: usize) -> i32 {
    require(DEVICE_SET.get(), "this thread has chosen no device");
    state::allocate(size).map(|start| *address = start).map_or(ALLOCATION_FAILED, |()| 0)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_free(address: u64) -> i32 {
    icicle_device_synchronize();
    state::free(address);
    0
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_memset(address: u64, value: i32, size: usize) -> i32 {
    state::fill(address, value as u8, size);
    0
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_create_stream(stream: &mut u64) -> i32 {
    STREAMS.set(STREAMS.get() + 1);
    *stream = STREAMS.get();
    0
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_device_synchronize() -> i32 {
    let running = RUNNING.take();
    if !running.is_empty() {
        record(Event::Joined(
            running.iter().map(|(stream, _)| stream).collect::<HashSet<_>>().len(),
        ));
    }
    running.into_iter().for_each(|(_, msm)| msm());
    0
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn icicle_copy_to_device(to: u64, from: *const u8, size: usize) -> i32 {
    // SAFETY: the ABI's own condition.
    unsafe { state::upload(to, from, size) };
    0
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn icicle_copy_to_host(to: *mut u8, from: u64, size: usize) -> i32 {
    // SAFETY: the ABI's own condition.
    unsafe { state::download(to, from, size) };
    0
}

fn integer(config: &[u8], offset: usize) -> i32 {
    i32::from_le_bytes(config[offset..][..4].try_into().expect("four bytes"))
}

fn code(failure: Option<Failure>) -> i32 {
    match failure {
        Some(Failure::ErrorCode) => UNKNOWN_ERROR,
        Some(Failure::OutOfMemory) => OUT_OF_MEMORY,
        _ => 0,
    }
}

fn check_vector_config(config: &[u8; 32]) {
    require(config[8..12] == [1, 1, 1, 0] && integer(config, 12) == 1, "a VecOpsConfig");
}

/// `OPERATION` is `+`, `-` or `*`, or `s` to add one scalar to each.
fn pointwise<C: Curve, const OPERATION: char>(
    a: u64,
    b: u64,
    count: usize,
    config: &[u8; 32],
    result: u64,
) -> i32 {
    check_vector_config(config);
    require(count > 0, "an empty call");
    let a_count = if OPERATION == 's' { 1 } else { count };
    for (operand, length) in [(a, a_count), (b, count)] {
        let overlaps =
            operand < result + 32 * count as u64 && result < operand + 32 * length as u64;
        require(!overlaps || (operand, length) == (result, count), "a race between threads");
    }
    let failure = if OPERATION == '*' { enter(Call::Multiply, count) } else { None };
    let [a, b] =
        [(a, a_count), (b, count)].map(|(at, count)| load::<Fr<C>>(&read_scalars(at, count)));
    let radix = radix::<Fr<C>>();
    let values = a.iter().cycle().zip(b).map(|(a, b)| match OPERATION {
        '*' => *a * b * radix,
        '-' => *a - b,
        _ => *a + b,
    });
    write(result, &store(values.collect(), failure));
    code(failure)
}

/// `DEGREE` is that of a point's coordinates.
fn convert<C: Curve, const DEGREE: usize>(
    input: u64,
    count: usize,
    into: bool,
    config: &[u8; 32],
    result: u64,
) -> i32 {
    check_vector_config(config);
    require(!into, "a conversion into Montgomery form");
    record(Event::Points(count));
    let points = read(input, count * 2 * DEGREE * C::BaseField::BYTES);
    state::write_points(result, &leave_montgomery::<C::BaseField>(&points));
    0
}

fn msm<C: Curve, const DEGREE: usize>(
    scalars: u64,
    points: u64,
    count: i32,
    config: &[u8; 40],
    result: u64,
) -> i32 {
    let numbers = [8, 12, 16, 20].map(|offset| integer(config, offset));
    require(numbers == [1, 0, 0, 1] && config[24..31] == [1, 1, 0, 1, 0, 1, 1], "an MSMConfig");
    let (stream, count) = (integer(config, 0) as u64, count as usize);
    require((1..=STREAMS.get()).contains(&stream), "no such stream");
    require(points.is_multiple_of(16) && result.is_multiple_of(16), "misaligned points");
    let failure = enter(Call::Msm, count);
    if code(failure) != 0 {
        return code(failure);
    } else if !state::has_room(count * MSM_BYTES) {
        return OUT_OF_MEMORY;
    }
    let finish = move || {
        let scalars = read_scalars(scalars, count);
        let points = read(points, count * 2 * DEGREE * C::BaseField::BYTES);
        let sum = match DEGREE {
            1 => arithmetic::msm(&points, &scalars, failure, |p, s| cpu::<C>().msm_g1(p, s)),
            _ => arithmetic::msm(&points, &scalars, failure, |p, s| cpu::<C>().msm_g2(p, s)),
        };
        write(result, &sum);
    };
    RUNNING.with_borrow_mut(|running| running.push((stream, Box::new(finish))));
    0
}

/// As in ICICLE, a second domain is silently ignored.
fn init_domain<C: Curve>(root: &[u8; 32], _config: &[u8; 24]) -> i32 {
    DOMAINS.with_borrow_mut(|domains| _ = domains.entry(C::NAME).or_insert(*root));
    0
}

fn release_domain<C: Curve>() -> i32 {
    DOMAINS.with_borrow_mut(|domains| domains.remove(C::NAME));
    0
}

fn ntt<C: Curve>(input: u64, count: i32, direction: i32, config: &[u8; 64], result: u64) -> i32 {
    let plain = integer(config, 40) == 1 && config[44] == 0 && integer(config, 48) == 0;
    require(plain && config[52..55] == [1, 1, 0], "an NTTConfig");
    let count = count as usize;
    let failure = enter(Call::Ntt, count);

    let domain = DOMAINS.with_borrow(|domains| domains.get(C::NAME).copied());
    let largest = decode::<Fr<C>>(&domain.unwrap_or_else(|| throw("no NTT domain")))[0];
    // The roots of order 1, 2, 4 and so on.
    let square = |root: &Fr<C>| (!root.is_one()).then(|| root.square());
    let mut roots: Vec<_> = std::iter::successors(Some(largest), square).take(33).collect();
    roots.reverse();
    require(count.is_power_of_two() && count.ilog2() < roots.len() as u32, "a bad NTT size");
    let (root, coset) = (roots[count.ilog2() as usize], decode::<Fr<C>>(&config[8..40])[0]);
    require(roots.contains(&coset), "a coset outside the domain, which is slow on a card");

    require(Some(root) == root_of_unity::<C>(count.ilog2()), "a domain other than the key's");
    require(direction == 0 || coset.is_one(), "an inverse NTT on a coset");

    let mut values = load::<Fr<C>>(&read_scalars(input, count));
    if !coset.is_one() {
        scale_by_powers(&mut values, coset);
    }
    let direction = if direction == 0 { Direction::Forward } else { Direction::Inverse };
    cpu::<C>().ntt(&mut values, direction).unwrap_or_else(|error| throw(&error.to_string()));
    write(result, &store(values, failure));
    code(failure)
}

/// Exports a generic function under a curve's prefix.
macro_rules! export {
    ($prefix:literal, $name:literal, $function:expr, ($($argument:ident: $type:ty),*)) => {
        const _: () = {
            #[unsafe(export_name = concat!($prefix, "_", $name))]
            extern "C-unwind" fn exported($($argument: $type),*) -> i32 {
                $function($($argument),*)
            }
        };
    };
}

macro_rules! export_curve {
    ($p:literal, $c:ty) => {
        export!($p, "ntt_init_domain", init_domain::<$c>, (r: &[u8; 32], c: &[u8; 24]));
        export!($p, "ntt_release_domain", release_domain::<$c>, ());
        export!($p, "ntt", ntt::<$c>, (a: u64, n: i32, d: i32, c: &[u8; 64], r: u64));
        export_curve!(pointwise $p, "vector_mul", pointwise::<$c, '*'>);
        export_curve!(pointwise $p, "vector_sub", pointwise::<$c, '-'>);
        export_curve!(pointwise $p, "vector_add", pointwise::<$c, '+'>);
        export_curve!(pointwise $p, "scalar_add_vec", pointwise::<$c, 's'>);
        export_curve!(convert $p, "affine_convert_montgomery", convert::<$c, 1>);
        export_curve!(convert $p, "g2_affine_convert_montgomery", convert::<$c, 2>);
        export!($p, "msm", msm::<$c, 1>, (s: u64, p: u64, n: i32, c: &[u8; 40], r: u64));
        export!($p, "g2_msm", msm::<$c, 2>, (s: u64, p: u64, n: i32, c: &[u8; 40], r: u64));
    };
    (pointwise $p:literal, $name:literal, $function:expr) => {
        export!($p, $name, $function, (a: u64, b: u64, n: usize, c: &[u8; 32], r: u64));
    };
    (convert $p:literal, $name:literal, $function:expr) => {
        export!($p, $name, $function, (a: u64, n: usize, into: bool, c: &[u8; 32], r: u64));
    };
}

export_curve!("bn254", Bn254);
export_curve!("bls12_381", Bls12_381);
