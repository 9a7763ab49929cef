// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimate/polynomial_smoother.h"
#include "phy/report/channel_figures.h"

namespace gr::lrmimo::ofdm {

//! The gains and the noise on each subcarrier, from one frame's known symbols.
class channel_estimate
{
public:
    //! The format must outlive this.
    channel_estimate(const frame_format& f, int n_rx);

    //! Least squares. `spectra` is training_windows x n_rx x subcarriers. With
    //! `own_offsets`, each slot may turn by a CFO of its own.
    void measure(const cfloat* spectra, bool own_offsets);

    /*!
     * \brief Refers the gains to an FFT that starts `shift` samples later, and whitens.
     *
     * From here on they describe the samples times weight(), whose noise has variance 1.
     * That noise is taken to be `overfit` times the training's.
     */
    void finish(int shift, double overfit);

    int n_rx() const { return d_n_rx; }

    //! n_rx x n_tx gains.
    const cfloat* matrix(int place) const { return &d_gains[place * matrix_size()]; }

    //! One over the noise's standard deviation, for each subcarrier.
    const float* weights(int antenna) const
    {
        return &d_weights[antenna * d_format.n_used()];
    }

    //! Of the whitened samples, with what the errors of the gains add.
    double noise_var() const { return d_noise_var; }

    //! The mean of |gain|^2 for a stream, whitened.
    double stream_power(int stream) const { return d_stream_power[stream]; }

    //! The whitened power of all streams at an antenna, over noise_var().
    double whitened_snr() const;

    //! The mean over the band of log(1 + SNR), with all antennas combined.
    double quality() const;

    const channel_figures& figures() const { return d_figures; }

private:
    struct smoothed_rank {
        int rank;
        float precision; //!< one over its noise
    };

    int matrix_size() const { return d_n_rx * d_format.n_tx; }
    void compare_repeats(const cfloat* spectra, bool own_offsets);
    void solve_gains(const cfloat* slots);
    void erase_tones();
    bool smooth_noise(double floor);
    bool could_be_white() const;
    double take_path(int path);
    void choose_smoothed(int antenna);
    double smooth_gains(int path);
    double fit_gains(int path);

    const frame_format& d_format;
    int d_n_rx;
    std::vector<cfloat> d_means; //!< of each pair of windows
    std::vector<cfloat> d_gains;
    std::vector<cfloat> d_ascending; //!< one path's gains, from the lowest subcarrier up
    std::vector<cfloat> d_scratch;
    std::vector<smoothed_rank> d_smoothed;
    std::vector<float> d_noise; //!< n_rx x subcarriers
    std::vector<float> d_weights;
    std::vector<float> d_shape;
    std::array<double, max_ofdm_streams> d_stream_power{};
    double d_noise_var = 1;
    std::vector<int> d_erased; //!< places
    std::optional<polynomial_smoother> d_smoother;
    channel_figures d_figures;
};

} // namespace gr::lrmimo::ofdm
