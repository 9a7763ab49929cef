// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/api.h>
#include <string>
#include <vector>

namespace gr::lrmimo::kernel {

//! The instruction sets that this build has and this processor runs, best first.
LRMIMO_API std::vector<std::string> simd_targets();

/*!
 * \brief The instruction set in use: the best, unless LRMIMO_SIMD names a cap.
 *
 * Like every kernel, throws std::invalid_argument if LRMIMO_SIMD is not a known name.
 */
LRMIMO_API std::string simd_target();

//! Replaces the cap, for tests and benchmarks. Reducers and detectors keep their own.
LRMIMO_API void cap_simd_target(const std::string& name);

} // namespace gr::lrmimo::kernel
