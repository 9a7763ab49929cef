// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo {

//! What an error rate counts. A vector is one symbol from each stream.
enum class measure_t { bit, symbol, vector };

template <>
struct choices<measure_t> {
    static constexpr const char* parameter = "measure";
    static constexpr std::array names{ "bit", "symbol", "vector" };
};

namespace kernel {

struct error_counts {
    std::uint64_t vectors = 0; //!< compared
    std::uint64_t bit_errors = 0;
    std::uint64_t symbol_errors = 0;
    std::uint64_t vector_errors = 0;
};

//! Compares streams of symbols, one to a byte, in periods of a fixed number of vectors.
class LRMIMO_API error_counter
{
public:
    //! Rates cover `window` vectors, rounded up to whole periods; 0 means all so far.
    error_counter(int n_streams, int bits_per_symbol, std::int64_t window, int period);

    //! Vectors still to come in this period.
    std::size_t left_in_period() const;

    //! Adds the vectors from `first` to `first + count` of the streams.
    void add(const std::uint8_t* const* reference,
             const std::uint8_t* const* received,
             std::size_t first,
             std::size_t count);

    //! Over the window and the period under way; 0 before the first vector.
    double rate(measure_t measure) const;

    //! Since the start or reset(), whatever the window.
    const error_counts& totals() const { return d_totals; }

    int bits_per_symbol() const { return d_bits_per_symbol; }

    //! The bits that the largest value since reset() needs, compared or not.
    int bits_in_use() const;

    //! Resets the counts if it differs from the old number.
    void set_bits_per_symbol(int bits_per_symbol);

    void reset();

private:
    void add_block(const std::uint8_t* const* reference,
                   const std::uint8_t* const* received,
                   std::size_t first,
                   std::size_t count);

    int d_n_streams;
    int d_bits_per_symbol;
    std::size_t d_period;
    std::size_t d_window_periods;
    std::uint8_t d_bits_seen = 0; //!< set in any value
    error_counts d_totals;
    std::deque<error_counts> d_marks; //!< the totals where periods in the window began
};

} // namespace kernel
} // namespace gr::lrmimo
