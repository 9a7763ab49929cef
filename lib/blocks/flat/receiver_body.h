// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/flat/detection_body.h"
#include "blocks/flat/live_reduction.h"
#include <chrono>
#include <gnuradio/lrmimo/receiver.h>

namespace gr::lrmimo {

//! The receiver block, on which ofdm_rx builds its own.
class receiver_body : public receiver, public detection_body, public live_reduction
{
public:
    receiver_body(const detection_layout& layout, const options_t& options);

    int work(int noutput_items,
             gr_vector_const_void_star& in,
             gr_vector_void_star& out) override;

protected:
    void check_constellation(const kernel::grid& wanted) const override;

    //! Refuses a constellation whose power the reducer would not take.
    static void check_power(const kernel::grid& wanted);

    void forget_stream() override;

    options_t d_options;
    std::optional<kernel::channel_state> d_channel;

private:
    void apply_changes() override;
    std::uint64_t read_channel(const pmt::pmt_t& value) override;
    void publish_diagnostics();

    const pmt::pmt_t d_diagnostics_port = pmt::intern("diagnostics");
    std::chrono::steady_clock::time_point d_next_diagnostics;
    kernel::detector_counts d_reported;
};

} // namespace gr::lrmimo
