// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/track/demodulated_frame.h"
#include <gnuradio/lrmimo/kernel/detector.h>
#include <map>

namespace gr::lrmimo::ofdm {

struct detection_options : kernel::detector_options, kernel::reducer_options {
};

//! The options for so many streams of this mean power.
detection_options fitted(detection_options options, int streams, double symbol_energy);

//! The detector borrows the matrices.
void give_channel(kernel::detector& detector,
                  const buffer<cfloat>& matrices,
                  int count,
                  double noise_var,
                  const detection_options& options);

//! A thread's detectors, one for each size and output. Making one allocates.
class detector_bank
{
public:
    kernel::detector& detector_for(int n_tx,
                                   int n_rx,
                                   const grid_ptr& constellation,
                                   const kernel::detector_options& options,
                                   bool takes_priors);

    //! With a constellation for each stream. It lasts only until the next call of this.
    kernel::detector& detector_for(const buffer<grid_ptr>& constellations,
                                   int n_rx,
                                   const kernel::detector_options& options);

private:
    struct entry {
        grid_ptr constellation;
        std::optional<kernel::detector> detector;
    };
    std::map<std::array<int, 5>, entry> d_entries;
    std::map<std::pair<int, std::vector<grid_ptr>>, kernel::detector> d_mixed;
};

/*!
 * \brief One pass of the kernel's detector over a payload. Nothing else drives it.
 *
 * With STBC, it conjugates the second symbol of each pair. The pair is then one linear
 * system with twice the antennas and twice the streams.
 */
class payload_detector final : public symbol_decider
{
public:
    //! The description and any priors, which are one run, must outlive this.
    payload_detector(detector_bank& bank,
                     const frame_description& description,
                     int n_rx,
                     const detection_options& options,
                     const float* priors = nullptr);

    //! Streams x these payload symbols x data subcarriers x the floats of one output.
    //! All calls must be for the same frame.
    buffer<float> detect(const demodulated_frame& frame, int first, int count);

    //! For the output `symbols`: those of the whole payload, at a power of 1.
    buffer<cfloat> decide_all(const demodulated_frame& frame);

    //! For the output `symbols`, and without STBC.
    void decide(const cfloat* matrices,
                double noise_var,
                const cfloat* received,
                cfloat* sent) override;

private:
    bool knows_channel(const demodulated_frame& frame, int symbol) const;
    void set_channel(buffer<cfloat> matrices, double noise_var);

    const frame_description& d_description;
    int d_n_rx;
    detection_options d_options;
    const float* d_priors;
    kernel::detector& d_detector;
    float d_scale; //!< from the constellation to the air
    buffer<cfloat> d_matrices;
    int d_known = -1; //!< the symbol that they are for
};

} // namespace gr::lrmimo::ofdm
