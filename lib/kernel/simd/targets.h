// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Which of Highway's targets are compiled. The build puts this first in each file
// of the kernel and the PHY.
//
// Each target is one more copy of every kernel, so there is one for each vector width,
// and a portable one. The variants that newer Highways add differ only in instructions
// that we do not use. Sizeless vectors (SVE, RVV) cannot be members of our lane types.

// The CMake option LRMIMO_SIMD_SETS can leave some of these out.
#ifndef LRMIMO_X86_TARGETS
#define LRMIMO_X86_TARGETS (HWY_AVX3 | HWY_AVX2 | HWY_SSE4)
#endif

// Highway gives a weaker target a higher bit. NEON without AES has the bit after NEON.
#define HWY_DISABLED_TARGETS                                                             \
    (~(LRMIMO_X86_TARGETS | HWY_NEON | HWY_NEON << 1 | HWY_EMU128 | HWY_SCALAR))

// NEON is always there. This turns off Highway's run-time choice, whose NEON also asks
// for the AES instructions: some processors lack them, and g++ cannot inline across the
// change.
#ifdef __aarch64__
#define HWY_COMPILE_ONLY_STATIC
#endif
