// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/mending.h"
#include "phy/estimate/gain_step.h"
#include "phy/estimate/image_fit.h"
#include "phy/estimate/path_images.h"

namespace gr::lrmimo::ofdm {

namespace {

//! The canceller mixes the antennas, so behind it only the sender's can be told.
fitted_images images_in(const sample_history& samples,
                        const frame_training& training,
                        const antenna_images& known,
                        fourier& fft)
{
    const frame_format& f = training.format();
    const auto gains_of = [&](const sample_history& other) {
        return measure_like(other, training, fft).gains;
    };
    const sample_span reach = training.place.reach();
    if (training.canceller)
        return fit_images(f, gains_of(training.canceller->apply(samples, reach)), fft);
    sample_history conjugate(samples.n_rx(), reach);
    for (int antenna = 0; antenna < samples.n_rx(); antenna++)
        volk_32fc_conjugate_32fc(conjugate.at(antenna, reach.begin),
                                 samples.at(antenna, reach.begin),
                                 reach.length());
    return fit_images(f, gains_of(samples), fft, gains_of(conjugate), known);
}

//! Leaves in `images` what remains, and adds the rest to `undone`.
bool undo_clear(sample_history& samples, antenna_images& images, antenna_images& undone)
{
    if (!any_clear(images))
        return false;
    undone.resize(images.size(), {});
    for (std::size_t antenna = 0; antenna < images.size(); antenna++) {
        const cfloat share = std::exchange(images[antenna].share, 0);
        undo_receiver_image(samples, antenna, share);
        undone[antenna] = { undone[antenna].share + share, images[antenna].precision };
    }
    return true;
}

} // namespace

std::optional<mended_frame> mend(sample_history samples,
                                 const frame_training& head,
                                 const frame_training& training,
                                 const antenna_images& known,
                                 fourier& fft)
{
    antenna_images left = known, undone;
    std::optional<frame_training> mended;
    const bool had_image = undo_clear(samples, left, undone);
    if (undo_gain_steps(samples, head) || had_image)
        mended = retrain(samples, training, {}, fft);

    fitted_images found = images_in(samples, mended ? *mended : training, left, fft);
    if (undo_clear(samples, found.receiver, undone) || found.sender)
        mended = retrain(samples, training, found.sender, fft);
    if (!mended)
        return {};
    return mended_frame{ std::move(samples), std::move(*mended), std::move(undone) };
}

bool mend_paths(std::optional<mended_frame>& mended,
                const sample_history& samples,
                const frame_training& training,
                fourier& fft)
{
    frame_training plain = mended ? mended->training : training;
    if (!is_jagged(plain))
        return false;
    plain.place.image.reset();
    const auto image =
        fit_path_images(plain.format(),
                        measure_like(mended ? mended->samples : samples, plain, fft),
                        fft);
    if (!image)
        return false;
    if (!mended)
        mended = mended_frame{ samples, plain, {} };
    mended->training = retrain(mended->samples, plain, image, fft);
    return true;
}

} // namespace gr::lrmimo::ofdm
