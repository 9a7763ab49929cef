// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/ofdm/burst_clock.h"
#include "tags/wifi_metadata.h"
#include <gnuradio/tags.h>
#include <map>

namespace gr::lrmimo {

//! The time and the frequency of recent samples, from a radio's tags. Without an rx_time,
//! the stream begins at time 0.
class radio_timeline
{
public:
    using state = ofdm::radio_state;

    explicit radio_timeline(double sample_rate) : d_sample_rate(sample_rate) {}

    //! Takes the tags in order. Returns the sample rate, if this one gives it.
    std::optional<double> note(const tag_t& tag)
    {
        const bool is_number = pmt::is_real(tag.value) || pmt::is_integer(tag.value);
        if (tag.key == d_rate_key && is_number)
            return pmt::to_double(tag.value);
        const std::int64_t sample = tag.offset;
        state changed = at(sample);
        if (tag.key == d_frequency_key && is_number)
            changed.frequency = pmt::to_double(tag.value);
        else if (const auto time = tag.key == d_time_key
                                       ? ofdm::burst_clock::as_time(tag.value)
                                       : nullptr)
            changed.time = ofdm::burst_clock::seconds_of(time);
        else
            return {};
        d_changes[sample] = changed;
        while (d_changes.size() > 1 &&
               std::next(d_changes.begin())->first < sample - memory)
            d_changes.erase(d_changes.begin());
        return {};
    }

    state at(std::int64_t sample) const
    {
        auto change = d_changes.upper_bound(sample);
        if (change != d_changes.begin())
            --change;
        state then = change->second;
        then.time += (sample - change->first) / d_sample_rate;
        return then;
    }

    void forget() { d_changes = { { 0, {} } }; }

private:
    static constexpr std::int64_t memory = 1 << 20; // samples; twice the longest frame

    const double d_sample_rate;
    const pmt::pmt_t d_time_key = pmt::intern("rx_time");
    const pmt::pmt_t d_frequency_key = pmt::intern("rx_freq");
    const pmt::pmt_t d_rate_key = pmt::intern("rx_rate");
    std::map<std::int64_t, state> d_changes{ { 0, {} } };
};

} // namespace gr::lrmimo
