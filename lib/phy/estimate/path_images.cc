// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/path_images.h"
#include "phy/estimate/impulse_response.h"
#include "phy/estimate/tuning.h"
#include <Eigen/Cholesky>

namespace gr::lrmimo::ofdm {

namespace {

constexpr float least_floor = 1e-5; // of the gains' power, for single precision

//! Between the gains of all places, at a power of 1, from the delays that stand out.
Eigen::MatrixXcf covariance_of(const frame_format& f,
                               const buffer<cfloat>& gains,
                               int stream,
                               fourier& fft)
{
    const buffer<float> profile =
        delay_profile_of(responses_of(f, gains, stream, taper_of(f), fft), f.fft_len);
    const float floor = echo_over_median * median_of(profile.data(), f.fft_len);
    for (int delay = 0; delay < f.fft_len; delay++)
        fft.samples()[delay] = std::max(profile[delay] - floor, 0.0F);
    const cfloat* const lags = fft.forward();
    return Eigen::MatrixXcf::NullaryExpr(
        f.n_used(), f.n_used(), [&](int row, int column) {
            return lags[f.bin(f.bins[row] - f.bins[column])] / lags[0].real();
        });
}

} // namespace

bool is_jagged(const frame_training& training)
{
    const frame_format& f = training.format();
    return f.has_brief_training && !training.canceller &&
           training.channel.noise_var() > 1 + jagged_share * f.estimate_noise &&
           training.channel.whitened_snr() * likely_image > 1;
}

bool is_smooth(const frame_training& training)
{
    const frame_format& f = training.format();
    return f.has_brief_training &&
           training.channel.noise_var() < 1 + smooth_share * f.estimate_noise;
}

std::optional<sender_image>
fit_path_images(const frame_format& f, const measured_channel& measured, fourier& fft)
{
    const int used = f.n_used(), n_rx = measured.noise.size() / used;
    const float power = energy_of(measured.gains.data(), measured.gains.size()),
                noise = f.estimate_noise *
                        total_of(measured.noise.data(), measured.noise.size());
    sender_image image{ {}, measured.gains };
    float found = 0;
    for (int stream = 0; stream < f.n_tx; stream++) {
        const auto pattern = Eigen::VectorXcf::Map(&f.image_pattern[stream * used], used);
        const Eigen::MatrixXcf channel = covariance_of(f, measured.gains, stream, fft),
                               cross = likely_image * channel *
                                       pattern.conjugate().asDiagonal();
        Eigen::MatrixXcf seen = channel + pattern.asDiagonal() * cross;
        seen.diagonal().array() += noise / power + least_floor;
        const Eigen::LLT<Eigen::MatrixXcf> solver(seen);

        cfloat alike = 0;
        float signal = 0, mirror = 0;
        for (int antenna = 0; antenna < n_rx; antenna++) {
            auto path = Eigen::VectorXcf::Map(
                &image.of_paths[(antenna * f.n_tx + stream) * used], used);
            const Eigen::VectorXcf second = cross * solver.solve(path),
                                   first = path - pattern.cwiseProduct(second);
            path = second.cwiseQuotient(first);
            alike += first.dot(second);
            signal += first.squaredNorm();
            mirror += second.squaredNorm();
        }
        image.of_streams[stream] = phasor(std::arg(alike)) * std::sqrt(mirror / signal);
        found += mirror;
    }
    const bool is_finite =
        std::isfinite(energy_of(image.of_paths.data(), image.of_paths.size()));
    return is_finite && found > std::max(noise, least_image * power)
               ? std::optional(std::move(image))
               : std::nullopt;
}

} // namespace gr::lrmimo::ofdm
