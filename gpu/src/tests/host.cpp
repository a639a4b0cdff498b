// Runs the kernel on the host, thread by thread. The table and the scalars come on standard input,
// and the products go to standard output.

#include <cstdio>
#include <vector>

#define __constant__
#define __device__
#define __global__
#define __noinline__

static struct { unsigned x; } blockIdx, blockDim, threadIdx;

#include "kernel.cu"

int main() {
    std::vector<Affine> table(WINDOWS * DIGITS);
    if (fread(table.data(), sizeof(Affine), table.size(), stdin) != table.size()) return 1;
    std::vector<unsigned char> scalars;
    for (int byte; (byte = getchar()) != EOF;) scalars.push_back(byte);

    u32 count = scalars.size() / WINDOWS;
    blockDim.x = 32;
    u32 blocks = count / blockDim.x + 1;
    // The spare threads of the last block must leave their places untouched.
    std::vector<Affine> products(blocks * blockDim.x);
    scalars.resize(products.size() * WINDOWS, 1);
    for (blockIdx.x = 0; blockIdx.x < blocks; blockIdx.x++) {
        for (threadIdx.x = 0; threadIdx.x < blockDim.x; threadIdx.x++) {
            fixed_base(table.data(), scalars.data(), count, products.data());
        }
    }
    return fwrite(products.data(), sizeof(Affine), products.size(), stdout) != products.size();
}
