// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <gnuradio/lrmimo/kernel/error_counter.h>
#include <utility>

namespace gr::lrmimo::kernel {

namespace {

constexpr std::size_t block = 4096;
constexpr double max_window_periods = 1e6;

//! Unlike a population count instruction, this vectorises on every processor.
std::uint8_t count_ones(std::uint8_t bits)
{
    bits = (bits & 0x55) + (bits >> 1 & 0x55);
    bits = (bits & 0x33) + (bits >> 2 & 0x33);
    return (bits & 0x0f) + (bits >> 4);
}

} // namespace

error_counter::error_counter(int n_streams,
                             int bits_per_symbol,
                             std::int64_t window,
                             int period)
    : d_n_streams(n_streams), d_bits_per_symbol(bits_per_symbol), d_period(period)
{
    check_range("n_streams", n_streams, 1, max_tx);
    set_bits_per_symbol(bits_per_symbol);
    check_range("period", period, 1, 1e9);
    check_range("window", window, 0, max_window_periods * period);
    d_window_periods = (window + period - 1) / period;
    reset();
}

void error_counter::set_bits_per_symbol(int bits_per_symbol)
{
    check_range("bits_per_symbol", bits_per_symbol, 1, 8);
    if (std::exchange(d_bits_per_symbol, bits_per_symbol) != bits_per_symbol)
        reset();
}

int error_counter::bits_in_use() const
{
    int bits = 0;
    while (d_bits_seen >> bits)
        bits++;
    return bits;
}

void error_counter::reset()
{
    d_bits_seen = 0;
    d_totals = {};
    d_marks.assign(1, d_totals);
}

std::size_t error_counter::left_in_period() const
{
    return d_period - d_totals.vectors % d_period;
}

void error_counter::add(const std::uint8_t* const* reference,
                        const std::uint8_t* const* received,
                        std::size_t first,
                        std::size_t count)
{
    for (const std::size_t end = first + count; first < end; first += count) {
        count = std::min({ end - first, left_in_period(), block });
        add_block(reference, received, first, count);
        if (d_window_periods > 0 && left_in_period() == d_period) {
            d_marks.push_back(d_totals);
            if (d_marks.size() > d_window_periods + 1)
                d_marks.pop_front();
        }
    }
}

void error_counter::add_block(const std::uint8_t* const* reference,
                              const std::uint8_t* const* received,
                              std::size_t first,
                              std::size_t count)
{
    const std::uint8_t mask = (1 << d_bits_per_symbol) - 1;
    std::array<std::uint8_t, block> in_any_stream;
    std::fill_n(in_any_stream.begin(), count, 0);
    for (int stream = 0; stream < d_n_streams; stream++) {
        const std::uint8_t *sent = reference[stream] + first,
                           *got = received[stream] + first;
        std::uint16_t bits = 0, symbols = 0; // a block cannot overflow them
        std::uint8_t seen = 0;
        for (std::size_t i = 0; i < count; i++) {
            const std::uint8_t wrong = (sent[i] ^ got[i]) & mask;
            bits += count_ones(wrong);
            symbols += wrong != 0;
            in_any_stream[i] |= wrong;
            seen |= sent[i] | got[i];
        }
        d_bits_seen |= seen;
        d_totals.bit_errors += bits;
        d_totals.symbol_errors += symbols;
    }
    d_totals.vector_errors +=
        count - std::count(in_any_stream.begin(), in_any_stream.begin() + count, 0);
    d_totals.vectors += count;
}

double error_counter::rate(measure_t measure) const
{
    const error_counts& before = d_marks.front();
    const double vectors = std::max<std::uint64_t>(d_totals.vectors - before.vectors, 1);
    const double symbols = vectors * d_n_streams;
    if (measure == measure_t::bit)
        return (d_totals.bit_errors - before.bit_errors) / (symbols * d_bits_per_symbol);
    if (measure == measure_t::symbol)
        return (d_totals.symbol_errors - before.symbol_errors) / symbols;
    return (d_totals.vector_errors - before.vector_errors) / vectors;
}

} // namespace gr::lrmimo::kernel
