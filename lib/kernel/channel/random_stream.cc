// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/channel/random_stream.h"
#include <boost/random/normal_distribution.hpp>
#include <boost/random/seed_seq.hpp>

namespace gr::lrmimo::kernel {

namespace {

//! Blackman and Vigna's xoshiro256++, which Boost 1.74 does not have yet.
struct xoshiro256pp {
    using result_type = std::uint64_t;
    static constexpr result_type min() { return 0; }
    static constexpr result_type max() { return ~min(); }

    static result_type rotate(result_type x, int by) { return x << by | x >> (64 - by); }

    result_type operator()()
    {
        auto& [a, b, c, d] = state;
        const result_type result = rotate(a + d, 23) + a, shifted = b << 17;
        c ^= a;
        d ^= b;
        b ^= c;
        a ^= d;
        c ^= shifted;
        d = rotate(d, 45);
        return result;
    }

    std::array<result_type, 4> state;
};

} // namespace

random_stream::random_stream(std::int64_t seed, purpose use, int index)
{
    const boost::random::seed_seq scrambler{ std::uint32_t(seed),
                                             std::uint32_t(seed >> 32),
                                             std::uint32_t(use),
                                             std::uint32_t(index) };
    std::array<std::uint32_t, 8> words{};
    scrambler.generate(words.begin(), words.end());
    for (std::size_t i = 0; i < d_state.size(); i++)
        d_state[i] = std::uint64_t(words[2 * i]) << 32 | words[2 * i + 1];
}

double random_stream::uniform()
{
    xoshiro256pp engine{ d_state };
    const double value = (engine() >> 11) * 0x1p-53;
    d_state = engine.state;
    return value;
}

// Inlining the ziggurat keeps the local engine's state in registers.
[[gnu::flatten]] void
random_stream::add_gaussian(double variance, cfloat* values, std::size_t count)
{
    if (variance == 0)
        return;
    xoshiro256pp engine{ d_state };
    boost::random::normal_distribution<float> normal(0, std::sqrt(variance / 2));
    auto* parts = reinterpret_cast<float*>(values);
    for (std::size_t i = 0; i < 2 * count; i++)
        parts[i] += normal(engine);
    d_state = engine.state;
}

} // namespace gr::lrmimo::kernel
