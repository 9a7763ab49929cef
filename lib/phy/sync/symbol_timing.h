// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/frame_format.h"
#include "phy/sample_history.h"
#include <gnuradio/fft/fft.h>

namespace gr::lrmimo::ofdm {

//! Where a frame seems to be.
struct frame_start {
    std::int64_t position = 0; //!< of its first sample, give or take half a cyclic prefix
    std::int64_t found_at = 0; //!< the sample with which that became known
    double cfo = 0;            //!< in subcarrier spacings
};

//! found_at is never further than this behind the position.
inline int max_sync_lag(const frame_format& f) { return 8 * f.fft_len; }

//! Sums the power delay profiles of frequency responses.
class delay_profile
{
public:
    explicit delay_profile(int fft_len) : d_fft(fft_len), d_power(fft_len)
    {
        std::fill_n(response(), fft_len, cfloat());
    }

    void clear() { std::fill(d_power.begin(), d_power.end(), 0); }

    //! The bins for add() to read. They start as zeros and keep what is written to them.
    cfloat* response() { return d_fft.get_inbuf(); }

    //! Without a cyclic delay that the sender is known to have added.
    void add(int cyclic_delay = 0)
    {
        d_fft.execute();
        cfloat* paths = d_fft.get_outbuf();
        const int size = d_power.size();
        std::rotate(paths, paths + (cyclic_delay + size) % size, paths + size);
        for (std::size_t delay = 0; delay < d_power.size(); delay++)
            d_power[delay] += std::norm(paths[delay]);
    }

    const std::vector<float>& power() const { return d_power; }

private:
    fft::fft_complex_rev d_fft;
    std::vector<float> d_power;
};

//! A run of delays in a circular power delay profile.
struct delay_window {
    int first = 0;    //!< from 0 to the profile's length
    double share = 0; //!< of the profile's energy; 0 if that is zero or not finite
};

/*!
 * \brief The `span` delays that best hold the channel.
 *
 * A path interferes in proportion to how far outside the cyclic prefix it lies, and that
 * sum is what is minimised. The side lobes of a short channel therefore centre it.
 */
delay_window best_window(const std::vector<float>& profile, int span);

//! The shift that frees the frame's FFT windows of inter-symbol interference (ISI).
//! `back` undoes the CFO of fft_len samples.
int avoid_isi(const frame_format& f,
              const sample_history& samples,
              std::int64_t position,
              cfloat back,
              const std::vector<cfloat>& dc);

//! The value nearest to zero that equals this one modulo the period.
constexpr int nearest_alias(int value, int period)
{
    const int positive = (value % period + period) % period;
    return positive < (period + 1) / 2 ? positive : positive - period;
}

} // namespace gr::lrmimo::ofdm
