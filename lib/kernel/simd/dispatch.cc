// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/simd/dispatch.h"
#include <atomic>
#include <boost/algorithm/string/case_conv.hpp>
#include <cstdlib>
#include <gnuradio/lrmimo/kernel/simd.h>
#include <gnuradio/lrmimo/kernel/types.h>
#include <hwy/targets.h>

namespace gr::lrmimo::kernel {

namespace {

struct named_target {
    const char* name;
    std::int64_t bits;
};

// Best first. In Highway a better target has a lower bit.
constexpr named_target known_targets[] = {
    { "avx512", HWY_AVX3 },
    { "avx2", HWY_AVX2 },
    { "sse4", HWY_SSE4 },
    { "neon", HWY_NEON },
    { "scalar", HWY_EMU128 | HWY_SCALAR },
};

constexpr bool has_one_target = (HWY_TARGETS & ~HWY_STATIC_TARGET) == 0;

std::int64_t usable_targets()
{
    // Highway, if asked, denies NEON to an ARM processor that has no AES instructions.
    if constexpr (has_one_target)
        return HWY_STATIC_TARGET;
    return hwy::SupportedTargets() & HWY_TARGETS;
}

std::int64_t lowest_bit(std::int64_t bits) { return bits & -bits; }

std::int64_t best_target_within(const std::string& cap)
{
    std::string allowed;
    for (const auto& [name, bits] : known_targets) {
        if (boost::to_lower_copy(cap) == name) {
            const std::int64_t within = usable_targets() & -lowest_bit(bits);
            return lowest_bit(within != 0 ? within : HWY_STATIC_TARGET);
        }
        allowed += (allowed.empty() ? "one of " : ", ") + std::string(name);
    }
    refuse("LRMIMO_SIMD", "'" + cap + "'", allowed);
}

std::atomic<std::int64_t>& target_in_use()
{
    static std::atomic<std::int64_t> target = [] {
        const char* cap = std::getenv("LRMIMO_SIMD");
        return cap && *cap ? best_target_within(cap) : lowest_bit(usable_targets());
    }();
    return target;
}

} // namespace

std::size_t dispatch_index()
{
    if constexpr (has_one_target)
        return 0;
    hwy::ChosenTarget chosen;
    chosen.Update(target_in_use());
    return chosen.GetIndex();
}

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const auto& [name, bits] : known_targets)
        if (bits & usable_targets())
            names.emplace_back(name);
    return names;
}

std::string simd_target()
{
    for (const auto& [name, bits] : known_targets)
        if (bits & target_in_use())
            return name;
    return hwy::TargetName(target_in_use());
}

void cap_simd_target(const std::string& name)
{
    target_in_use() = best_target_within(name);
}

} // namespace gr::lrmimo::kernel
