// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/channel_simulator.h>
#include <gnuradio/sync_block.h>

namespace gr::lrmimo {

using kernel::channel_effects;

/*!
 * \brief A MIMO channel, y = Hx + w, that tags what it did.
 *
 * n_tx complex streams in, n_rx out. H is held for `coherence` samples and comes from
 * Rayleigh fading, shaped by `effects`, or in turn from `channels` (n_rx x n_tx each, in
 * C order). The noise has variance n_tx signal_power / 10^(snr_db / 10) at each antenna.
 * The block warns once if its inputs have another power, and once if H is drawn anew so
 * often that it cuts their frames.
 *
 * A "csi" tag on output 0 gives H and the noise variance for `intervals_per_tag`
 * intervals. Incoming "csi" tags are dropped; any other appears once on each output.
 */
class LRMIMO_API channel_model : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_model>;

    static sptr make(int n_tx,
                     int n_rx,
                     double snr_db,
                     std::int64_t coherence,
                     std::int64_t seed = 0,
                     int intervals_per_tag = 1,
                     std::vector<cfloat> channels = {},
                     channel_effects effects = {});

    //! Writes a new tag at once; with an fft_size, waits for the next interval.
    virtual void set_snr_db(double snr_db) = 0;
    virtual void set_signal_power(double signal_power) = 0;

    //! In cycles per sample; none makes intervals independent. Applies from the next tag.
    virtual void set_doppler(std::optional<double> doppler) = 0;

    virtual double snr_db() const = 0;
    virtual double signal_power() const = 0;
    virtual double noise_var() const = 0;
    virtual std::optional<double> doppler() const = 0;
};

} // namespace gr::lrmimo
