// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/faults.h>
#include <gnuradio/sync_block.h>

namespace gr::lrmimo {

using kernel::tx_faults;

/*!
 * \brief A faulty transmitter: a slow switch, oscillator leak, clipping and weak chains.
 *
 * n_tx complex streams in and out; it goes ahead of the channel. Levels are in dB against
 * `amplitude`, the RMS of one stream. A "tx_sob" tag on input 0 starts a burst on every
 * chain. Each tag stays on its port and sample.
 */
class LRMIMO_API tx_impairments : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<tx_impairments>;

    //! The default amplitude is that of ofdm_tx. The seed fixes the phases of the leak.
    static sptr make(int n_tx,
                     double amplitude = 0.15,
                     std::int64_t seed = 0,
                     const tx_faults& faults = {});

    virtual tx_faults faults() const = 0;

    //! Applies from the next burst.
    virtual void set_lost_samples(std::int64_t lost_samples) = 0;

    //! These apply from the next sample.
    virtual void set_leak_db(std::optional<double> leak_db) = 0;
    virtual void set_image_db(std::optional<double> image_db) = 0;
    virtual void set_clip_db(std::optional<double> clip_db) = 0;
    virtual void set_gain_db(const std::vector<double>& gain_db) = 0;
};

} // namespace gr::lrmimo
