// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/flat/live_reduction.h"
#include "blocks/ofdm/decoder_body.h"
#include "phy/coding/iterative_decoder.h"

namespace gr::lrmimo::ofdm {

/*!
 * \brief The second half of ofdm_rx: receiver and ofdm_decoder in one thread.
 *
 * It trusts the tags of ofdm_demodulator, and detects each frame in the constellation
 * that its tag names. With more than one iteration, it also records the frame.
 */
class detecting_decoder : public decoder_body, public live_reduction
{
public:
    detecting_decoder(int n_tx,
                      int n_rx,
                      const digital::constellation_sptr& constellation,
                      const ofdm_layout& layout,
                      const kernel::reducer_options& reducing,
                      const kernel::detector_options& detecting);

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star&) override;

    live_options<kernel::detector_options> detection;
    std::atomic<int> iterations = 1;

private:
    void check_constellation(const kernel::grid& wanted) const override;
    const bytes* decode_again() override;
    void take_tag(const tag_t& tag);
    void detect(const gr_vector_const_void_star& in, int begin, int end);

    int d_n_rx;
    kernel::detector d_kernel;
    recorded_frame d_frame; //!< its settings, and with iterations the rest
    iterative_decoder d_iterative;
    std::size_t d_position = 0; //!< in the schedule of the latest channel
    std::vector<float> d_llrs;
    gr_vector_const_void_star d_streams; //!< in d_llrs
    std::vector<tag_t> d_tags;
};

} // namespace gr::lrmimo::ofdm
