// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/simd/dispatch.h"
#include <atomic>
#include <boost/algorithm/string/case_conv.hpp>
#include <cstdlib>
#include <gnuradio/lrmimo/kernel/simd.h>
#include <gnuradio/lrmimo/kernel/types.h>
#include <hwy/targets.h>
#include <stdexcept>

namespace gr::lrmimo::kernel {

namespace {

//! A name for the targets in a range of Highway's bits, where a better one is lower.
struct family {
    const char* name;
    std::int64_t best;
    std::int64_t weakest;

    bool has(std::int64_t target) const { return best <= target && target <= weakest; }
};

constexpr std::int64_t weakest_x86 = 1LL << HWY_HIGHEST_TARGET_BIT_X86;

constexpr family families[] = {
    { "avx512", 1, HWY_AVX3 },
    { "avx2", HWY_AVX2, HWY_AVX2 },
    { "sse4", HWY_SSE4, weakest_x86 },
    { "neon", 2 * weakest_x86, 1LL << HWY_HIGHEST_TARGET_BIT_ARM },
    { "scalar", HWY_EMU128, HWY_SCALAR },
};

std::string name_of_target(std::int64_t target)
{
    for (const family& candidate : families)
        if (candidate.has(target))
            return candidate.name;
    return hwy::TargetName(target);
}

constexpr bool has_one_target = (HWY_TARGETS & ~HWY_STATIC_TARGET) == 0;

std::int64_t usable_targets()
{
    // Highway, if asked, denies NEON to an ARM processor that has no AES instructions.
    if constexpr (has_one_target && HWY_STATIC_TARGET > weakest_x86)
        return HWY_STATIC_TARGET;
    const std::int64_t usable = hwy::SupportedTargets() & HWY_TARGETS;
    if (usable == 0)
        throw std::runtime_error("this copy of gr-lrmimo was built for " +
                                 name_of_target(HWY_STATIC_TARGET) +
                                 " alone, which this processor lacks; build it again");
    return usable;
}

std::int64_t lowest_bit(std::int64_t bits) { return bits & -bits; }

std::int64_t best_target_within(const std::string& cap)
{
    std::string allowed;
    for (const auto& [name, best, weakest] : families) {
        if (boost::to_lower_copy(cap) == name) {
            const std::int64_t within = usable_targets() & -best;
            return lowest_bit(within != 0 ? within : HWY_STATIC_TARGET);
        }
        allowed += (allowed.empty() ? "one of " : ", ") + std::string(name);
    }
    refuse("LRMIMO_SIMD", "'" + cap + "'", allowed);
}

struct chosen_target {
    explicit chosen_target(std::int64_t target) { set(target); }

    void set(std::int64_t target)
    {
        hwy::ChosenTarget chosen;
        chosen.Update(target);
        bit = target;
        index = has_one_target ? 0 : chosen.GetIndex();
    }

    std::atomic<std::int64_t> bit;
    std::atomic<std::size_t> index; //!< kept, since short loops ask at every call
};

chosen_target& target_in_use()
{
    static chosen_target target([] {
        const char* cap = std::getenv("LRMIMO_SIMD");
        return cap && *cap ? best_target_within(cap) : lowest_bit(usable_targets());
    }());
    return target;
}

} // namespace

std::size_t dispatch_index() { return target_in_use().index; }

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (std::int64_t left = usable_targets(); left != 0; left &= left - 1)
        names.push_back(name_of_target(lowest_bit(left)));
    return names;
}

std::string simd_target() { return name_of_target(target_in_use().bit); }

void cap_simd_target(const std::string& name)
{
    target_in_use().set(best_target_within(name));
}

} // namespace gr::lrmimo::kernel
