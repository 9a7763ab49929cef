// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/receive/frame_job.h"
#include "phy/receive/user_payload.h"
#include <functional>

namespace gr::lrmimo::ofdm {

//! A radio that is on the air in a turn, and what is known of its signal.
struct sender {
    sender(const user_burst& burst, int n_rx);

    double snr() const { return training.channel.stream_power(0); }

    const user_burst* burst;
    frame_training training; //!< for its payload, with the windows and weights of all
    int symbols;             //!< that it may be on the air for
    int noisy_until = 0;     //!< behind those, if it stopped early
    buffer<cfloat> gains;    //!< antennas x places, without the weights

    // Only if its payload can be read; the frame only if that was on the air.
    std::optional<user_payload> payload;
    std::optional<demodulated_frame> frame; //!< with the others cancelled
    buffer<float> noise;                    //!< of each symbol, over the training's
    float doubt = 1;                        //!< the variance of its data about the points
    sample_history copy;                    //!< of its signal, from its pilots and points
};

//! A sender that stopped before the end of its payload.
struct silence {
    sender* user;
    int first_symbol;
};

/*!
 * \brief The samples of a turn as the sum of its senders' copies, and a residue.
 *
 * Each radio has its own carrier and clock, so its subcarriers are orthogonal only in an
 * FFT of its own. Copies are therefore made, and cancelled, in the samples.
 */
class turn_model
{
public:
    //! The job and the FFTs must outlive this.
    turn_model(const frame_job& job, fourier& fft);

    //! The strongest comes first.
    buffer<sender> senders;

    //! Follows the phase and the clock of each in turn. With `refines`, decisions help.
    void track(bool refines);

    //! After its points have changed.
    void renew_copy(sender& user);

    //! Whether the copies leave so little that the decisions can serve as training.
    bool is_explained();

    //! While the copies are of pilots alone.
    std::optional<silence> likeliest_silence();

    //! Forgets all that was detected of the payloads that are not whole.
    void start_again(const silence& found);

    //! The LLRs of the `columns`, up to this symbol, in the FFT of one of them. The other
    //! senders are cancelled as far as they are known, and otherwise count as noise.
    void detect(const sender& viewer,
                const buffer<sender*>& columns,
                int symbols,
                const std::function<joint_detector(buffer<user_payload*>)>& detector_for);

private:
    spatial_whitener whitener_for(const sender& viewer,
                                  int symbol,
                                  bool of_pilots,
                                  const buffer<sender*>& columns) const;
    buffer<cfloat> residue_in(const sender& viewer, int symbol);
    void add_copy(const sender& user, float sign);
    float noise_in(int symbol) const;

    fourier& d_fft;
    sample_history d_residue;
    buffer<float> d_weights; //!< antennas x places
    double d_noise_var = 1;  //!< with the errors of all senders' gains
};

} // namespace gr::lrmimo::ofdm
