// SPDX-License-Identifier: GPL-3.0-or-later
// Usage: simd_probe usable|best. Prints Highway's bits for those of our x86 targets.
#include <cstdio>
#include <cstring>
#include <hwy/targets.h>

int main(int /*count*/, char** arguments)
{
    const long long usable = hwy::SupportedTargets() & (HWY_AVX3 | HWY_AVX2 | HWY_SSE4);
    // Highway gives a better target a lower bit.
    std::printf("%lld",
                std::strcmp(arguments[1], "best") == 0 ? usable & -usable : usable);
}
