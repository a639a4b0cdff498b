// Arithmetic in a prime field, which comes ahead of each kernel.
//
// The host defines, ahead of this text:
//   LIMBS     32-bit limbs in an element
//   MODULUS   q, as little-endian limbs
//   ONE       R mod q, where R = 2^(32 LIMBS)
//   NEG_INV   -1/q mod 2^32
//
// No kernel has inline PTX, shared memory or a barrier, so the tests also compile each as host C++.

typedef unsigned int u32;
typedef unsigned long long u64;

__constant__ const u32 Q[LIMBS] = {MODULUS};
__constant__ const u32 R[LIMBS] = {ONE};

// An element of the field, below q.
struct Fq {
    u32 limb[LIMBS];
};

// a - q if a >= q, else a. Every modulus leaves the top bit free, so a < 2q fits in the limbs.
__device__ inline Fq reduce(const Fq& a) {
    Fq d;
    u64 borrow = 0;
#pragma unroll
    for (int i = 0; i < LIMBS; i++) {
        u64 t = (u64)a.limb[i] - Q[i] - borrow;
        d.limb[i] = (u32)t;
        borrow = t >> 63;
    }
    return borrow ? a : d;
}

__device__ inline Fq operator+(const Fq& a, const Fq& b) {
    Fq s;
    u64 carry = 0;
#pragma unroll
    for (int i = 0; i < LIMBS; i++) {
        carry += (u64)a.limb[i] + b.limb[i];
        s.limb[i] = (u32)carry;
        carry >>= 32;
    }
    return reduce(s);
}

__device__ inline Fq operator-(const Fq& a, const Fq& b) {
    Fq d;
    u64 borrow = 0;
#pragma unroll
    for (int i = 0; i < LIMBS; i++) {
        u64 t = (u64)a.limb[i] - b.limb[i] - borrow;
        d.limb[i] = (u32)t;
        borrow = t >> 63;
    }
    u32 mask = 0u - (u32)borrow;
    u64 carry = 0;
#pragma unroll
    for (int i = 0; i < LIMBS; i++) {
        carry += (u64)d.limb[i] + (Q[i] & mask);
        d.limb[i] = (u32)carry;
        carry >>= 32;
    }
    return d;
}

// Montgomery product, by coarsely integrated operand scanning. The running sum stays below 2q,
// so the two carries of a round add up without overflow.
// One shared copy keeps the compilation, which happens on the user's machine, short.
__device__ __noinline__ Fq operator*(Fq a, Fq b) {
    Fq t = {};
#pragma unroll
    for (int i = 0; i < LIMBS; i++) {
        u64 product = (u64)a.limb[0] * b.limb[i] + t.limb[0];
        u32 m = (u32)product * NEG_INV;
        u64 reduced = (u64)m * Q[0] + (u32)product;
#pragma unroll
        for (int j = 1; j < LIMBS; j++) {
            product = (u64)a.limb[j] * b.limb[i] + t.limb[j] + (product >> 32);
            reduced = (u64)m * Q[j] + (u32)product + (reduced >> 32);
            t.limb[j - 1] = (u32)reduced;
        }
        t.limb[LIMBS - 1] = (u32)(product >> 32) + (u32)(reduced >> 32);
    }
    return reduce(t);
}

__device__ inline void set_one(Fq& a) {
#pragma unroll
    for (int i = 0; i < LIMBS; i++) a.limb[i] = R[i];
}
