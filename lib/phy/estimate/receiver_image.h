// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// I/Q imbalance in the receiver: in place of y, an antenna gives y plus a share of
// conj(y).
#include "phy/estimate/frame_training.h"
#include <functional>

namespace gr::lrmimo::ofdm {

struct image_estimate {
    cfloat share;
    float precision = 0; //!< one over the variance of its error

    float evidence() const { return std::norm(share) * precision; }

    //! Whether it is too large to be chance, and large enough to matter.
    bool is_clear() const;
};

using antenna_images = buffer<image_estimate>;

inline bool any_clear(const antenna_images& images)
{
    return std::any_of(
        images.begin(), images.end(), std::mem_fn(&image_estimate::is_clear));
}

/*!
 * \brief Adds a frame's evidence to what earlier frames have shown of each antenna.
 *
 * The CFO turns a symbol's repeat one way and its image the other. What is left of their
 * difference thus shows the image, whatever the channel and the sender do.
 */
void follow_receiver_image(const sample_history& samples,
                           const frame_training& head,
                           antenna_images& images);

void undo_receiver_image(sample_history& samples, int antenna, cfloat share);

} // namespace gr::lrmimo::ofdm
