// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The modulation and coding schemes (MCS) of 802.11a/g, which the standard calls legacy,
// and of 802.11n, which it calls high throughput (HT).

#include "phy/coding/channel_code.h"
#include <algorithm>
#include <array>
#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo::ofdm::ieee80211 {

//! In Hz. Narrower channels run the same samples at a half or a quarter of the rate.
constexpr double full_bandwidth = 20e6;
constexpr int max_streams = 4;
constexpr int schemes = 8; //!< of legacy frames, and of HT frames for each stream count
constexpr int max_mcs = max_streams * schemes - 1;

inline double checked_bandwidth(double bandwidth)
{
    if (bandwidth != 5e6 && bandwidth != 10e6 && bandwidth != full_bandwidth)
        refuse("bandwidth", bandwidth, "5e6, 10e6 or 20e6");
    return bandwidth;
}

struct scheme {
    int bits_per_symbol;
    code_rate rate;
};

constexpr code_rate rate_1_2{ 1, 2 }, rate_2_3{ 2, 3 }, rate_3_4{ 3, 4 },
    rate_5_6{ 5, 6 };

//! 6, 9, 12, 18, 24, 36, 48 and 54 Mb/s.
constexpr std::array<scheme, schemes> legacy_schemes{ {
    { 1, rate_1_2 },
    { 1, rate_3_4 },
    { 2, rate_1_2 },
    { 2, rate_3_4 },
    { 4, rate_1_2 },
    { 4, rate_3_4 },
    { 6, rate_2_3 },
    { 6, rate_3_4 },
} };

constexpr std::array<scheme, schemes> ht_schemes{ {
    { 1, rate_1_2 },
    { 2, rate_1_2 },
    { 2, rate_3_4 },
    { 4, rate_1_2 },
    { 4, rate_3_4 },
    { 6, rate_2_3 },
    { 6, rate_3_4 },
    { 6, rate_5_6 },
} };

//! How the payload of a frame is sent.
struct mode {
    bool is_ht = false;
    int index = 0; //!< the MCS, or the place in legacy_schemes
    int stbc = 0;  //!< the streams that the space-time block code (STBC) doubles
    bool short_gi = false;

    int streams() const { return index / schemes + 1; }
    int space_time_streams() const { return streams() + stbc; }
    int most_stbc() const { return std::min(streams(), max_streams - streams()); }

    const scheme& coding() const
    {
        return (is_ht ? ht_schemes : legacy_schemes)[index % schemes];
    }

    int data_subcarriers() const { return is_ht ? 52 : 48; }

    //! The payload bits in an OFDM symbol.
    int data_bits() const
    {
        const auto [bits, rate] = coding();
        return data_subcarriers() * streams() * bits * rate.plain / rate.sent;
    }

    double megabits(double bandwidth) const
    {
        return data_bits() / (short_gi ? 3.6 : 4.0) * (bandwidth / full_bandwidth);
    }
};

} // namespace gr::lrmimo::ofdm::ieee80211
