// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/receiver_image.h"
#include "phy/estimate/tuning.h"
#include "phy/frame/repeats.h"

namespace gr::lrmimo::ofdm {

namespace {

//! Regresses the residue of the repeats on the residue that their conjugates would leave.
image_estimate
image_in_repeats(const sample_history& samples, int antenna, const frame_training& head)
{
    const frame_format& f = head.format();
    const cfloat* symbol =
        samples.at(antenna, head.position + f.training_windows[f.first_paired]);
    const cfloat back = phasor(-two_pi * head.cfo);
    const float count = f.fft_len;
    buffer<cfloat> residue(f.fft_len), mirrored(f.fft_len);
    write_residue(symbol, f.fft_len, back, residue.data());
    write_residue(symbol, f.fft_len, std::conj(back), mirrored.data());
    volk_32fc_conjugate_32fc(mirrored.data(), mirrored.data(), f.fft_len);

    const run_sums left = sums_of(residue.data(), mirrored.data(), f.fft_len),
                   cause = sums_of(mirrored.data(), mirrored.data(), f.fft_len);
    const float power = cause.variance(count);
    const cfloat share =
        (left.product - left.sum * std::conj(cause.sum) / count) / (count * power);
    const float noise = std::max(left.variance(count) - std::norm(share) * power,
                                 float(noise_floor) * power);
    return { share,
             count * (power / noise - 2) }; // noise alone makes both residues alike
}

} // namespace

bool image_estimate::is_clear() const
{
    const float power = std::norm(share);
    return evidence() > image_significance && power > least_image &&
           power < largest_image;
}

void follow_receiver_image(const sample_history& samples,
                           const frame_training& head,
                           antenna_images& images)
{
    for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
        const auto [share, precision] = image_in_repeats(samples, antenna, head);
        if (!(precision > 0 && std::norm(share) < largest_image))
            continue;
        image_estimate& known = images[antenna];
        const float kept = known.precision * (1 - 1 / image_memory);
        const bool has_changed = // as when the radio is retuned
            std::norm(share - known.share) * precision * kept >
            image_significance * (precision + kept);
        known.precision = precision + (has_changed ? 0 : kept);
        known.share += (share - known.share) * (precision / known.precision);
    }
}

void undo_receiver_image(sample_history& samples, int antenna, cfloat share)
{
    cfloat* const first = samples.at(antenna, samples.begin());
    std::for_each(first, first + (samples.end() - samples.begin()), [=](cfloat& sample) {
        sample -= share * std::conj(sample);
    });
}

} // namespace gr::lrmimo::ofdm
