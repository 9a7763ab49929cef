// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/lrmimo/constellations.h>
#include <gnuradio/lrmimo/kernel/detector.h>

namespace gr::lrmimo {

//! The parameters of modulo_slicer, as named fields.
struct modulo_slicer_settings {
    output_t output = output_t::symbols;

    //! As at the pilot_inserter ahead of the precoder. Without it there are no pilots.
    std::optional<std::int64_t> payload_length = {};
    int user = 0;
    int users = 1;
    int training_length = 0;
    std::vector<cfloat> training = {};
    std::string frame_tag = {}; //!< as for pilot_estimator
    int subcarriers = 1; //!< that the samples take turns on, each with its own gain

    bool modulo = true; //!< off for a linear precoder
    double llr_clip = kernel::default_llr_clip;
};

/*!
 * \brief The receiver of one user of a precoder.
 *
 * It divides by its gain, folds the result into the constellation's period, and slices
 * it. It learns the gain, its phase and the noise from each frame's pilots, which it
 * removes. Without pilots it takes them from "lr_gain" tags. The output `equalized` is
 * the folded symbol. With no gain the output is zero, and an lr_status tag says so.
 */
class LRMIMO_API modulo_slicer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<modulo_slicer>;

    static sptr make(const digital::constellation_sptr& constellation,
                     modulo_slicer_settings settings = {});

    //! The latest, of the first subcarrier; 0 before there is one.
    virtual cfloat gain() const = 0;

    //! The latest, with any interference from other users; NaN if it is unknown.
    virtual double noise_var() const = 0;

    //! Says that the next run begins at the stream's first sample; see docs/restarts.md.
    virtual void rewind() = 0;
};

} // namespace gr::lrmimo
