// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/digital/constellation.h>
#include <gnuradio/lrmimo/kernel/error_counter.h>

namespace gr::lrmimo {

/*!
 * \brief Bit, symbol and vector error rates over several streams.
 *
 * The first n_streams inputs are the reference and the next n_streams what was received:
 * one symbol in the low `bits_per_symbol` bits of each byte. Every `period` vectors the
 * optional float output gives the rate named by `measure`, over the last `window` vectors
 * (rounded up to whole periods), or over all if that is 0. Tags are dropped.
 *
 * The block warns once if the values need more bits than that, or use fewer.
 */
class LRMIMO_API error_rate : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<error_rate>;

    static sptr make(int n_streams,
                     int bits_per_symbol,
                     std::int64_t window = 0,
                     int period = 1000,
                     measure_t measure = measure_t::bit);

    //! For the indices of a constellation of up to 256 points.
    static sptr make(int n_streams,
                     const digital::constellation_sptr& constellation,
                     std::int64_t window = 0,
                     int period = 1000,
                     measure_t measure = measure_t::bit);

    virtual int bits_per_symbol() const = 0;

    //! Resets the counts if the bits per symbol change.
    virtual void set_constellation(const digital::constellation_sptr& constellation) = 0;

    //! Over the window and the period under way; 0 before the first vector.
    virtual double rate(measure_t measure) const = 0;

    //! Since the start or reset(), whatever the window.
    virtual kernel::error_counts totals() const = 0;

    virtual void reset() = 0;
};

} // namespace gr::lrmimo
