// SPDX-License-Identifier: GPL-3.0-or-later
#include <cstdio>
#include <gnuradio/lrmimo/kernel/simd.h>

int main() { std::puts(gr::lrmimo::kernel::simd_target().c_str()); }
