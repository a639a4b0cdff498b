// Fixed-base batch multiplication: products[i] = scalars[i] * B, one thread for each.
//
// The host defines, ahead of this text:
//   LIMBS     32-bit limbs in an element of the base field
//   DEGREE    1 for G1; 2 for G2, which is over Fq[u] / (u^2 + 1) on both curves
//   MODULUS   q, as little-endian limbs
//   ONE       R mod q, where R = 2^(32 LIMBS)
//   NEG_INV   -1/q mod 2^32
//
// There is no inline PTX, shared memory or barrier, so the tests also compile this as host C++.

typedef unsigned int u32;
typedef unsigned long long u64;

// A scalar is 32 little-endian bytes, and each byte is one digit.
#define WINDOWS 32
#define DIGITS 255

__constant__ const u32 Q[LIMBS] = {MODULUS};
__constant__ const u32 R[LIMBS] = {ONE};

// An element of the base field, below q and in Montgomery form.
struct Fq {
    u32 limb[LIMBS];
};

// a - q if a >= q, else a. Both moduli leave the top bit free, so a < 2q fits in the limbs.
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

// a^(q - 2). The lowest limb of both moduli is above 2, so nothing is borrowed.
__device__ inline Fq inverse(const Fq& a) {
    Fq power;
    set_one(power);
#pragma unroll 1
    for (int bit = 32 * LIMBS - 1; bit >= 0; bit--) {
        u32 limb = Q[bit / 32] - (bit < 32 ? 2 : 0);
        power = power * power;
        if (limb >> (bit % 32) & 1) power = power * a;
    }
    return power;
}

#if DEGREE == 2
struct Fq2 {
    Fq c0, c1;
};

__device__ inline Fq2 operator+(const Fq2& a, const Fq2& b) { return {a.c0 + b.c0, a.c1 + b.c1}; }

__device__ inline Fq2 operator-(const Fq2& a, const Fq2& b) { return {a.c0 - b.c0, a.c1 - b.c1}; }

// Karatsuba, with u^2 = -1.
__device__ __noinline__ Fq2 operator*(Fq2 a, Fq2 b) {
    Fq real = a.c0 * b.c0;
    Fq imaginary = a.c1 * b.c1;
    return {real - imaginary, (a.c0 + a.c1) * (b.c0 + b.c1) - real - imaginary};
}

__device__ inline void set_one(Fq2& a) {
    set_one(a.c0);
    a.c1 = Fq{};
}

// The conjugate over the norm.
__device__ inline Fq2 inverse(const Fq2& a) {
    Fq scale = inverse(a.c0 * a.c0 + a.c1 * a.c1);
    return {a.c0 * scale, Fq{} - a.c1 * scale};
}

typedef Fq2 Coordinate;
#else
typedef Fq Coordinate;
#endif

struct Affine {
    Coordinate x, y;
};

// The point (x / zz, y / zzz), where zz^3 = zzz^2.
struct Xyzz {
    Coordinate x, y, zz, zzz;
};

// a += b, where neither is the identity and a is not b or -b.
__device__ inline void add_distinct(Xyzz& a, const Affine& b) {
    Coordinate p = b.x * a.zz - a.x;
    Coordinate r = b.y * a.zzz - a.y;
    Coordinate pp = p * p;
    Coordinate ppp = pp * p;
    Coordinate q = a.x * pp;
    a.x = r * r - ppp - q - q;
    a.y = r * (q - a.x) - a.y * ppp;
    a.zz = a.zz * pp;
    a.zzz = a.zzz * ppp;
}

// table[DIGITS * w + d - 1] is d * 256^w * B in Montgomery form, and B has prime order r.
// Scalars are plain integers below r. Products are in Montgomery form, with (0, 0) for the identity.
//
// Before window w the sum is k * B with k < 256^w, and the term is m * B with m >= 256^w.
// Since 0 < k < m and k + m < r, the two are never equal or opposite.
extern "C" __global__ void fixed_base(
    const Affine* table, const unsigned char* scalars, u32 count, Affine* products
) {
    u64 index = (u64)blockIdx.x * blockDim.x + threadIdx.x;
    if (index >= count) return;

    Xyzz sum = {};
    bool empty = true;
#pragma unroll 1
    for (int window = 0; window < WINDOWS; window++) {
        u32 digit = scalars[WINDOWS * index + window];
        if (digit == 0) continue;
        Affine term = table[DIGITS * window + digit - 1];
        if (empty) {
            sum.x = term.x;
            sum.y = term.y;
            set_one(sum.zz);
            set_one(sum.zzz);
            empty = false;
        } else {
            add_distinct(sum, term);
        }
    }

    // An empty sum is all zeros, and so is what follows from it.
    Coordinate scale = inverse(sum.zz * sum.zzz);
    products[index].x = sum.x * sum.zzz * scale;
    products[index].y = sum.y * sum.zz * scale;
}
