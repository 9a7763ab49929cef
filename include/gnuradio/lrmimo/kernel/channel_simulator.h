// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/channel_state.h>
#include <vector>

namespace gr::lrmimo {

//! The tapped delay line models TDL-A to TDL-E of 3GPP TR 38.901, section 7.7.2.
enum class tdl_profile_t { a, b, c, d, e };

template <>
struct choices<tdl_profile_t> {
    static constexpr const char* parameter = "tdl_profile";
    static constexpr std::array names{ "A", "B", "C", "D", "E" };
};

//! The samples by which interpolation delays every path of a TDL profile.
constexpr int tdl_bulk_delay = 7;

} // namespace gr::lrmimo

namespace gr::lrmimo::kernel {

//! What a simulated channel does beyond independent Rayleigh intervals and noise.
struct channel_effects {
    double k_factor = 0; //!< direct over scattered power of the first path; linear
    std::vector<cfloat> line_of_sight; //!< the direct part, n_rx x n_tx; empty: all ones

    //! E[h_ij conj(h_kl)] = rx[i][k] tx[j][l]. Each is empty, a matrix, or one number r,
    //! which stands for the matrix with r^(i - k) below its diagonal.
    std::vector<cfloat> rx_correlation;
    std::vector<cfloat> tx_correlation;

    //! The largest Doppler shift, in cycles per sample. None: independent intervals.
    std::optional<double> doppler;

    //! Linear power at a delay of 0, 1, 2... samples; scaled to a sum of 1.
    std::vector<float> power_delay_profile;
    int fft_size = 0;       //!< if not 0, states hold the response at so many subcarriers
    bool fft_shift = false; //!< subcarriers start at -fft_size / 2, not at 0

    double carrier_offset = 0;   //!< cycles per sample
    double estimation_error = 0; //!< variance of the error in each reported gain

    //! In place of power_delay_profile and k_factor. Needs fft_size and delay_spread.
    std::optional<tdl_profile_t> tdl_profile = std::nullopt;
    double delay_spread = 0; //!< RMS, in samples: seconds times the sample rate

    //! Draws the noise in SIMD. A seed then gives other noise, and the same channel.
    bool fast_noise = false;

    double signal_power = 1; //!< the mean power of one stream, to which the SNR refers
};

struct channel_settings {
    int n_tx = 1;
    int n_rx = 1;
    double snr_db = 20;         //!< of n_tx times signal_power; may be infinite
    std::int64_t coherence = 1; //!< samples for which H is held
    std::int64_t seed = 0;
    int intervals_per_tag = 1;
    std::vector<cfloat> channels; //!< matrices to use in turn, in place of fading
    channel_effects effects;
};

/*!
 * \brief y = Hx + w, with a report of the H that it used.
 *
 * Samples and reports depend on the settings alone, not on how the streams are cut into
 * calls. Fading, noise and estimation error draw on separate random streams. A matrix of
 * the table that is not finite is reported as it is, and lets only noise through.
 */
class LRMIMO_API channel_simulator
{
public:
    explicit channel_simulator(channel_settings settings);
    ~channel_simulator();

    //! n_tx streams in, n_rx out; they must not overlap.
    void run(const cfloat* const* in,
             cfloat* const* out,
             std::size_t length,
             const state_listener& report);

    /*!
     * \brief Makes the next sample the first of a new stream, and reports its channel.
     *
     * A table starts again. Fading and noise go on; the interval under way begins again
     * with the same H, so that frames and OFDM symbols line up with it.
     */
    void restart();

    //! Applies from the next sample; with an fft_size, from the next interval.
    void set_snr_db(double snr_db);
    void set_signal_power(double signal_power);

    //! Applies to intervals not yet reported. The fading goes on without a jump.
    void set_doppler(std::optional<double> doppler);

    double snr_db() const;
    double signal_power() const;
    double noise_var() const;
    std::optional<double> doppler() const;

    class impl;

private:
    std::unique_ptr<impl> d_impl;
};

//! The first `count` matrices that a flat channel_simulator would use, and those that it
//! would report, with no samples. Refuses an fft_size.
LRMIMO_API void draw_channels(channel_settings settings,
                              std::size_t count,
                              cfloat* gains,
                              cfloat* estimates);

} // namespace gr::lrmimo::kernel
