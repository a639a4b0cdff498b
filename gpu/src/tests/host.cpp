// Runs a kernel on the host, thread by thread. Its inputs are the files 0, 1 and so on, the one
// argument is its count, and its output goes to standard output.

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <vector>

#define __constant__
#define __device__
#define __global__
#define __noinline__

static struct { unsigned x; } blockIdx, blockDim, threadIdx;

#include "kernel.cu"

static std::vector<char> contents(const char* name) {
    std::ifstream file(name, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
}

int main(int, char** arguments) {
    std::vector<char> in[] = {contents("0"), contents("1"), contents("2"), contents("3")};
    u32 count = atoi(arguments[1]);
    blockDim.x = 32;
    u32 blocks = count / blockDim.x + 1;
    // The spare threads of the last block must leave their places untouched.
#ifdef DEGREE
    std::vector<Affine> out(blocks * blockDim.x);
    in[1].resize(out.size() * WINDOWS, 1);
#define RUN fixed_base((Affine*)in[0].data(), (unsigned char*)in[1].data(), count, out.data())
#else
    std::vector<Fq> out(blocks * blockDim.x);
    in[2].resize((out.size() + 1) * sizeof(u32), -1);
#define RUN sparse_product((Fq*)in[0].data(), (Term*)in[1].data(), (u32*)in[2].data(), (Fq*)in[3].data(), count, out.data())
#endif
    for (blockIdx.x = 0; blockIdx.x < blocks; blockIdx.x++) {
        for (threadIdx.x = 0; threadIdx.x < blockDim.x; threadIdx.x++) RUN;
    }
    return fwrite(out.data(), sizeof out[0], out.size(), stdout) != out.size();
}
