//! Montgomery arithmetic in x86-64 assembly, with `mulx` and the two carry chains of ADX.
//!
//! A product is built a word of b at a time, in N + 1 registers: add a·bᵢ, then the multiple of p
//! that clears the lowest register, which becomes the highest one of the next round. The moduli
//! leave their top bit free, so nothing carries out.
//!
//! Let R = 2^(64N). A product ends below a·b/R + p. Where 5p < R, values may therefore range up to
//! 2p, and products need no final subtraction. A dot product then stays below 5p from round to
//! round, and ends below 3p. Of our fields, only the scalars of BLS12-381 lack that room.
#![allow(unsafe_code)]

use std::arch::asm;

use ark_ff::MontConfig;

use super::scalar::{Limbs, add_masked};

/// Only [`Path::Adx`](crate::cpu::features::Path) and `Path::Ifma` name this type, and they are
/// chosen only on a processor with ADX and BMI2.
pub(in crate::cpu) struct Adx;

/// The modulus, and −1/p mod 2^64 after it, so that one register addresses both.
#[repr(C)]
struct Modulus<const N: usize>([u64; N], u64);

#[inline(always)]
fn modulus<T: MontConfig<N>, const N: usize>() -> &'static Modulus<N> {
    const { &Modulus(T::MODULUS.0, T::INV) }
}

/// Whether 5p < R.
const fn has_room<T: MontConfig<N>, const N: usize>() -> bool {
    T::MODULUS.0[N - 1] < u64::MAX / 5
}

/// What every value is below: 2p if there is room, or else p.
#[inline(always)]
fn bound<T: MontConfig<N>, const N: usize>() -> &'static [u64; N] {
    const { &if has_room::<T, N>() { doubled(T::MODULUS.0) } else { T::MODULUS.0 } }
}

const fn doubled<const N: usize>(mut limbs: [u64; N]) -> [u64; N] {
    let (mut i, mut carry) = (0, 0);
    while i < N {
        (limbs[i], carry) = (limbs[i] << 1 | carry, limbs[i] >> 63);
        i += 1;
    }
    limbs
}

/// The assembly text for N limbs. `$t` are the registers, lowest first.
#[rustfmt::skip]
macro_rules! text {
    // t += rdx · (the limbs at `$at`).
    (row $at:expr; $($t:ident)+) => { concat!("xor eax, eax\n", text!(products $at; $($t)+)) };
    (products $at:expr; $top:ident) => { text!(close $top) };
    (products $at:expr; $low:ident $high:ident $($t:ident)*) => { concat!(
        "mulx {hi}, rax, [", $at, "]\n",
        "adox ", text!(reg $low), ", rax\n",
        "adcx ", text!(reg $high), ", {hi}\n",
        text!(products concat!($at, "+8"); $high $($t)*),
    ) };
    (close $top:ident) => { concat!("mov eax, 0\n", "adox ", text!(reg $top), ", rax\n") };

    // t = rdx · (the limbs at {a}).
    (first_row $t0:ident $t1:ident $($t:ident)+) => { concat!(
        "xor eax, eax\n",
        "mulx ", text!(reg $t1), ", ", text!(reg $t0), ", [{a}]\n",
        text!(first_products "{a}+8"; $t1 $($t)+),
    ) };
    (first_products $at:expr; $top:ident) => { concat!("adc ", text!(reg $top), ", 0\n") };
    (first_products $at:expr; $low:ident $high:ident $($t:ident)*) => { concat!(
        "mulx ", text!(reg $high), ", rax, [", $at, "]\n",
        "adc ", text!(reg $low), ", rax\n",
        text!(first_products concat!($at, "+8"); $high $($t)*),
    ) };

    // One round for each offset into b. A dot product has a second row, N limbs further on.
    (rounds $kind:ident [0 $($rest:tt)*] $t0:ident $($t:ident)+) => { concat!(
        "mov rdx, [{b}]\n",
        text!(first_row $t0 $($t)+),
        text!(finish $kind 0 [$($rest)*] $t0 $($t)+),
    ) };
    (rounds $kind:ident [$offset:tt $($rest:tt)*] $($t:ident)+) => { concat!(
        "mov rdx, [{b}+", $offset, "]\n",
        text!(row "{a}"; $($t)+),
        text!(finish $kind $offset [$($rest)*] $($t)+),
    ) };
    (rounds $kind:ident [] $($t:ident)+) => { "" };
    (finish $kind:ident $offset:tt $rest:tt $t0:ident $($t:ident)+) => { concat!(
        text!(second $kind $offset $t0 $($t)+),
        "mov rdx, [{p}+{size}]\n",
        "imul rdx, ", text!(reg $t0), "\n",
        text!(row "{p}"; $t0 $($t)+),
        text!(rounds $kind $rest $($t)+ $t0),
    ) };
    (second mul $offset:tt $($t:ident)+) => { "" };
    (second dot $offset:tt $($t:ident)+) => { concat!(
        "mov rdx, [{b}+{size}+", $offset, "]\n",
        text!(row "{a}+{size}"; $($t)+),
    ) };

    // A carry chain starts at offset 0.
    (add 0) => { "add " };
    (add $offset:tt) => { "adc " };
    (subtract 0) => { "sub " };
    (subtract $offset:tt) => { "sbb " };

    (reg $t:ident) => { concat!("{", stringify!($t), "}") };
}

/// Runs the rounds. They leave the result in `$top` (its lowest limb) and `$t`.
macro_rules! product {
    ($kind:ident, $a:expr, $b:expr, $offsets:tt, [$($t:ident)+], $spare:ident, $top:ident) => {{
        let ($top, $($t),+): (u64, $(product!(word $t)),+);
        // SAFETY: the processor has ADX and BMI2 (see `Adx`). The code reads only within `$a`,
        // `$b` and the modulus, and writes only the registers declared here.
        unsafe {
            asm!(
                text!(rounds $kind $offsets $($t)+ $spare $top),
                a = in(reg) $a,
                b = in(reg) $b,
                p = in(reg) modulus::<T, _>(),
                size = const 8 * [$(stringify!($t)),+].len() + 8,
                hi = out(reg) _,
                $($t = out(reg) $t,)+
                $spare = out(reg) _,
                $top = out(reg) $top,
                out("rax") _,
                out("rdx") _,
                options(pure, readonly, nostack),
            );
        }
        [$top, $($t),+]
    }};
    (word $t:ident) => { u64 };
}

/// Subtracts `$limit`, unless that borrows.
macro_rules! reduce {
    ($value:expr, $limit:expr, [$($t:ident $copy:ident $offset:tt)+]) => {{
        let [$(mut $t),+] = $value;
        // SAFETY: the code reads only `$limit`, and writes only the registers declared here.
        unsafe {
            asm!(
                $(concat!("mov ", text!(reg $copy), ", ", text!(reg $t)),)+
                $(concat!(text!(subtract $offset), text!(reg $t), ", [{p}+", $offset, "]"),)+
                $(concat!("cmovc ", text!(reg $t), ", ", text!(reg $copy)),)+
                p = in(reg) $limit,
                $($t = inout(reg) $t, $copy = out(reg) _,)+
                options(pure, readonly, nostack),
            );
        }
        [$($t),+]
    }};
}

/// Subtracts, and adds the bound if that borrows.
macro_rules! subtract {
    ($a:expr, $b:expr, [$($t:ident $other:ident $offset:tt)+]) => {{
        let ([$(mut $t),+], [$($other),+]) = ($a, $b);
        // SAFETY: the code reads only the bound, and writes only the registers declared here.
        unsafe {
            asm!(
                $(concat!(text!(subtract $offset), text!(reg $t), ", ", text!(reg $other)),)+
                $(concat!("mov ", text!(reg $other), ", 0"),)+
                $(concat!("cmovc ", text!(reg $other), ", [{p}+", $offset, "]"),)+
                $(concat!(text!(add $offset), text!(reg $t), ", ", text!(reg $other)),)+
                p = in(reg) bound::<T, _>(),
                $($t = inout(reg) $t, $other = inout(reg) $other => _,)+
                options(pure, readonly, nostack),
            );
        }
        [$($t),+]
    }};
}

macro_rules! limbs {
    ($n:literal, $pairs:tt, $($rounds:tt)+) => {
        impl Limbs<$n> for Adx {
            #[inline(always)]
            fn add<T: MontConfig<$n>>(a: &[u64; $n], b: &[u64; $n]) -> [u64; $n] {
                reduce!(add_masked(a, b, u64::MAX), bound::<T, _>(), $pairs)
            }

            #[inline(always)]
            fn sub<T: MontConfig<$n>>(a: &[u64; $n], b: &[u64; $n]) -> [u64; $n] {
                subtract!(*a, *b, $pairs)
            }

            #[inline(always)]
            fn mul<T: MontConfig<$n>>(a: &[u64; $n], b: &[u64; $n]) -> [u64; $n] {
                let product = product!(mul, a, b, $($rounds)+);
                if const { has_room::<T, $n>() } { product } else { reduce!(product, bound::<T, _>(), $pairs) }
            }

            #[inline(always)]
            fn sum_of_products<T: MontConfig<$n>>(a: &[[u64; $n]; 2], b: &[[u64; $n]; 2]) -> [u64; $n] {
                reduce!(product!(dot, a, b, $($rounds)+), bound::<T, _>(), $pairs)
            }

            #[inline(always)]
            fn reduced<T: MontConfig<$n>>(a: &[u64; $n]) -> [u64; $n] {
                if const { has_room::<T, $n>() } { reduce!(*a, modulus::<T, _>(), $pairs) } else { *a }
            }
        }
    };
}

limbs!(4, [t0 u0 0 t1 u1 8 t2 u2 16 t3 u3 24], [0 8 16 24], [t0 t1 t2], t3, t4);
limbs!(
    6,
    [t0 u0 0 t1 u1 8 t2 u2 16 t3 u3 24 t4 u4 32 t5 u5 40],
    [0 8 16 24 32 40], [t0 t1 t2 t3 t4], t5, t6
);
