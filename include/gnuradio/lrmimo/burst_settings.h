// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/lrmimo/api.h>
#include <optional>
#include <string>

namespace gr::lrmimo {

/*!
 * \brief What the blocks that send each PDU on the port "pdus" as a burst have in common.
 *
 * Between bursts there are no samples. On every port a burst has tx_sob and the length
 * tag on its first sample, and tx_eob on its last. It has tx_time too if the PDU's
 * metadata do, or if there is a sample rate. A PDU that cannot be sent is logged, counted
 * and left out. A burst that a restart cuts short is sent again, whole.
 */
class LRMIMO_API burst_settings
{
public:
    static constexpr double default_amplitude = 0.15;
    static constexpr double default_lead_time = 0.1;

    virtual ~burst_settings() = default;

    virtual double amplitude() const = 0;
    virtual double sample_rate() const = 0;

    //! These act from the next burst on.
    virtual void set_amplitude(double amplitude) = 0;
    virtual void set_sample_rate(double sample_rate) = 0;

    //! What the radio's clock shows now. Until told, it is taken to show Unix time.
    virtual void set_radio_time(double seconds) = 0;
    virtual double radio_time() const = 0;

    //! The samples of the burst for a packet of `length` bytes, with the gap.
    virtual std::int64_t burst_len(int length) const = 0;

    virtual std::uint64_t sent() const = 0;
    virtual std::uint64_t refused() const = 0;
};

//! The parameters that both transmitters have, as named fields.
struct burst_options {
    double amplitude = burst_settings::default_amplitude;
    std::optional<int> gap = {}; //!< by default the block's default_gap
    std::string length_tag = "packet_len";
    double sample_rate = 0;
    double lead_time = burst_settings::default_lead_time;
};

} // namespace gr::lrmimo
