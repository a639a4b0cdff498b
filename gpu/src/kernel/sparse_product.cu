// The product of a sparse matrix and a vector, one thread for each row. Fq is the scalar field.

struct Term {
    u32 column, coefficient;
};

// Row i has the terms from starts[i] up to starts[i + 1]. The coefficients are in Montgomery form
// and the input is not, so each Montgomery product is a plain integer, as ICICLE wants it.
extern "C" __global__ void sparse_product(
    const Fq* coefficients, const Term* terms, const u32* starts, const Fq* input, u32 rows, Fq* output
) {
    u64 row = (u64)blockIdx.x * blockDim.x + threadIdx.x;
    if (row >= rows) return;

    Fq sum = {};
#pragma unroll 1
    for (u32 index = starts[row], end = starts[row + 1]; index < end; index++) {
        Term term = terms[index];
        sum = sum + coefficients[term.coefficient] * input[term.column];
    }
    output[row] = sum;
}
