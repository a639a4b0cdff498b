//! The lanes of AVX-512 IFMA.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::Mask;
use super::vector::Simd;

/// Only [`Path::Ifma`](crate::cpu::features::Path) names this type, and it is chosen only on a
/// processor with AVX-512F and IFMA.
#[derive(Clone, Copy)]
pub(in crate::cpu) struct Ifma(__m512i);

/// Calls intrinsics that touch no memory.
macro_rules! avx512 {
    ($call:expr) => {
        // SAFETY: the processor has the instructions (see `Ifma`).
        unsafe { $call }
    };
}

/// Takes the even 128-bit pieces of `a` and `b` in turn, and then the odd ones.
#[inline(always)]
fn interleave(a: __m512i, b: __m512i) -> [__m512i; 2] {
    avx512!([
        _mm512_permutex2var_epi64(a, _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13), b),
        _mm512_permutex2var_epi64(a, _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15), b),
    ])
}

/// Transposes the 4 × 4 matrix in each 256-bit half.
#[inline(always)]
fn transpose([a, b, c, d]: [__m512i; 4]) -> [__m512i; 4] {
    let [w0, w2] = avx512!(interleave(_mm512_unpacklo_epi64(a, b), _mm512_unpacklo_epi64(c, d)));
    let [w1, w3] = avx512!(interleave(_mm512_unpackhi_epi64(a, b), _mm512_unpackhi_epi64(c, d)));
    [w0, w1, w2, w3]
}

impl Simd for Ifma {
    #[inline(never)]
    fn enter<R>(body: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx512f,avx512ifma,bmi2")]
        fn enabled<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        avx512!(enabled(body))
    }

    #[inline(always)]
    fn inline<R>(body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    fn splat(word: u64) -> Self {
        // SAFETY: both types are 64 bytes of plain data. Unlike the intrinsic, this is cheap
        // outside `enter` too.
        Self(unsafe { std::mem::transmute::<[u64; 8], __m512i>([word; 8]) })
    }

    #[inline(always)]
    fn from_rows(rows: &[[u64; 4]; 8]) -> [Self; 4] {
        let mut pairs = [Self::splat(0).0; 4];
        for i in 0..4 {
            // SAFETY: the processor has the instructions, and each load is of one 32-byte row.
            pairs[i] = unsafe {
                let low = _mm512_castsi256_si512(_mm256_loadu_si256(rows[i].as_ptr().cast()));
                _mm512_inserti64x4::<1>(low, _mm256_loadu_si256(rows[i + 4].as_ptr().cast()))
            };
        }
        let [a, b, c, d] = transpose(pairs);
        [Self(a), Self(b), Self(c), Self(d)]
    }

    #[inline(always)]
    fn to_rows([a, b, c, d]: [Self; 4]) -> [[u64; 4]; 8] {
        let pairs = transpose([a.0, b.0, c.0, d.0]);
        // SAFETY: both types are 256 bytes of plain data.
        let [a, b, c, d] =
            unsafe { std::mem::transmute::<[__m512i; 4], [[[u64; 4]; 2]; 4]>(pairs) };
        [a[0], b[0], c[0], d[0], a[1], b[1], c[1], d[1]]
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(avx512!(_mm512_add_epi64(self.0, other.0)))
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(avx512!(_mm512_sub_epi64(self.0, other.0)))
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(avx512!(_mm512_and_si512(self.0, other.0)))
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(avx512!(_mm512_or_si512(self.0, other.0)))
    }

    #[inline(always)]
    fn shl(self, bits: usize) -> Self {
        Self(avx512!(_mm512_sllv_epi64(self.0, _mm512_set1_epi64(bits as i64))))
    }

    #[inline(always)]
    fn shr(self, bits: usize) -> Self {
        Self(avx512!(_mm512_srlv_epi64(self.0, _mm512_set1_epi64(bits as i64))))
    }

    #[inline(always)]
    fn carry(self) -> Self {
        Self(avx512!(_mm512_srai_epi64::<52>(self.0)))
    }

    #[inline(always)]
    fn add_low(self, a: Self, b: Self) -> Self {
        Self(avx512!(_mm512_madd52lo_epu64(self.0, a.0, b.0)))
    }

    #[inline(always)]
    fn add_high(self, a: Self, b: Self) -> Self {
        Self(avx512!(_mm512_madd52hi_epu64(self.0, a.0, b.0)))
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Mask {
        avx512!(_mm512_cmpeq_epi64_mask(self.0, other.0))
    }

    #[inline(always)]
    fn select(mask: Mask, set: Self, clear: Self) -> Self {
        Self(avx512!(_mm512_mask_blend_epi64(mask, clear.0, set.0)))
    }
}
