// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ports.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/lrmimo/error_rate.h>
#include <mutex>

namespace gr::lrmimo {

namespace {

//! Random symbols set their top bit long before there are this many.
constexpr std::uint64_t vectors_to_use_every_bit = 1000;

int bits_of(const digital::constellation_sptr& constellation)
{
    if (!constellation)
        refuse("constellation", "missing", "a constellation object, such as qam(16)");
    const unsigned points = constellation->arity();
    if (points < 2 || points > 256)
        refuse("constellation",
               "of " + std::to_string(points) + " points",
               "of 2 to 256, since a symbol is a byte; for more, compare bits");
    return std::ceil(std::log2(points));
}

class error_rate_impl : public error_rate
{
public:
    error_rate_impl(int n_streams, kernel::error_counter counter, measure_t measure)
        : gr::block("error_rate",
                    ports(2 * n_streams, 1),
                    gr::io_signature::make(0, 1, sizeof(float))),
          d_measure(measure),
          d_in(2 * n_streams),
          d_counter(std::move(counter))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    int bits_per_symbol() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_counter.bits_per_symbol();
    }

    void set_constellation(const digital::constellation_sptr& constellation) override
    {
        const std::lock_guard lock(d_mutex);
        d_counter.set_bits_per_symbol(bits_of(constellation));
    }

    double rate(measure_t measure) const override
    {
        const std::lock_guard lock(d_mutex);
        return d_counter.rate(measure);
    }

    kernel::error_counts totals() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_counter.totals();
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_counter.reset();
    }

    void forecast(int /*items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        for (std::size_t port = 0; port < d_in.size(); port++)
            d_in[port] = static_cast<const std::uint8_t*>(in[port]);
        const std::size_t vectors = *std::min_element(available.begin(), available.end());

        const std::lock_guard lock(d_mutex);
        std::size_t used = 0;
        int written = 0;
        while (used < vectors && written < room) {
            const std::size_t left = d_counter.left_in_period();
            const std::size_t count = std::min(left, vectors - used);
            d_counter.add(d_in.data(), &d_in[d_in.size() / 2], used, count);
            used += count;
            if (count == left && !out.empty())
                static_cast<float*>(out[0])[written++] = d_counter.rate(d_measure);
        }
        warn_if_values_do_not_fit();
        consume_each(used);
        return written;
    }

private:
    void warn_if_values_do_not_fit()
    {
        const int compared = d_counter.bits_per_symbol(), used = d_counter.bits_in_use();
        const bool uses_fewer = 0 < used && used < compared &&
                                d_counter.totals().vectors >= vectors_to_use_every_bit;
        if (d_has_warned || !(used > compared || uses_fewer))
            return;
        d_has_warned = true;
        d_logger->warn("the values have {:d} bits, and the block is set for {:d}, so {}; "
                       "give it the link's constellation, or 1 bit a symbol for bits",
                       used,
                       compared,
                       uses_fewer ? "the bit error rate is too low"
                                  : "it misses errors in the higher bits");
    }

    measure_t d_measure;
    bool d_has_warned = false;
    std::vector<const std::uint8_t*> d_in;
    mutable std::mutex d_mutex;
    kernel::error_counter d_counter;
};

} // namespace

error_rate::sptr error_rate::make(int n_streams,
                                  int bits_per_symbol,
                                  std::int64_t window,
                                  int period,
                                  measure_t measure)
{
    return gnuradio::make_block_sptr<error_rate_impl>(
        n_streams,
        kernel::error_counter(n_streams, bits_per_symbol, window, period),
        measure);
}

error_rate::sptr error_rate::make(int n_streams,
                                  const digital::constellation_sptr& constellation,
                                  std::int64_t window,
                                  int period,
                                  measure_t measure)
{
    return make(n_streams, bits_of(constellation), window, period, measure);
}

} // namespace gr::lrmimo
