// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/faults.h>
#include <gnuradio/sync_block.h>

namespace gr::lrmimo {

using kernel::rx_faults;

/*!
 * \brief A disturbed receiver: a tone, an interferer, bad antennas, DC and ADC clipping.
 *
 * n_rx complex streams in and out; it goes behind the channel. Levels are in dB against
 * the power n_tx * amplitude^2, which is the mean signal at one antenna when n_tx streams
 * of RMS `amplitude` pass through channel_model. Each tag stays on its port and sample,
 * so a "csi" tag knows nothing of these faults.
 */
class LRMIMO_API rx_impairments : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<rx_impairments>;

    //! The default amplitude is that of ofdm_tx. The seed fixes all that is random.
    static sptr make(int n_tx,
                     int n_rx,
                     double amplitude = 0.15,
                     std::int64_t seed = 0,
                     const rx_faults& faults = {});

    virtual rx_faults faults() const = 0;

    //! These apply from the next sample, but a new duty does not end a burst early.
    virtual void set_tone_db(std::optional<double> tone_db) = 0;
    virtual void set_tone_frequency(double tone_frequency) = 0;
    virtual void set_interferer_db(std::optional<double> interferer_db) = 0;
    virtual void set_interferer_duty(double interferer_duty) = 0;
    virtual void set_burst_length(std::int64_t burst_length) = 0;
    virtual void set_gain_db(const std::vector<double>& gain_db) = 0;
    virtual void set_noise_db(const std::vector<double>& noise_db) = 0;
    virtual void set_dc_db(std::optional<double> dc_db) = 0;
    virtual void set_image_db(std::optional<double> image_db) = 0;
    virtual void set_clip_db(std::optional<double> clip_db) = 0;
};

} // namespace gr::lrmimo
