// Fixed-base batch multiplication: products[i] = scalars[i] * B, one thread for each.
//
// Fq is the base field, in Montgomery form. The host also defines DEGREE: 1 for G1, and 2 for G2,
// which is over Fq[u] / (u^2 + 1) on both curves.

// A scalar is 32 little-endian bytes, and each byte is one digit.
#define WINDOWS 32
#define DIGITS 255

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
