// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The modulation and coding schemes (MCS) of 802.11a/g, which the standard calls legacy,
// and of 802.11n, which it calls high throughput (HT).

#include "phy/formats/frame_format.h"

namespace gr::lrmimo::ofdm::ieee80211 {

constexpr double sample_rate = 20e6;
constexpr int max_streams = 4;
constexpr int schemes = 8; //!< of legacy frames, and of HT frames for each stream count
constexpr int max_mcs = max_streams * schemes - 1;

struct scheme {
    int bits_per_symbol;
    puncturing_pattern puncturing;
};

constexpr puncturing_pattern rate_2_3 = "1110", rate_3_4 = "111001",
                             rate_5_6 = "1110011001";

//! 6, 9, 12, 18, 24, 36, 48 and 54 Mb/s.
constexpr std::array<scheme, schemes> legacy_schemes{ {
    { 1, unpunctured },
    { 1, rate_3_4 },
    { 2, unpunctured },
    { 2, rate_3_4 },
    { 4, unpunctured },
    { 4, rate_3_4 },
    { 6, rate_2_3 },
    { 6, rate_3_4 },
} };

constexpr std::array<scheme, schemes> ht_schemes{ {
    { 1, unpunctured },
    { 2, unpunctured },
    { 2, rate_3_4 },
    { 4, unpunctured },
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

    //! The payload bits in an OFDM symbol.
    int data_bits() const
    {
        const int period = coding().puncturing.size();
        const int sent = (is_ht ? 52 : 48) * streams() * coding().bits_per_symbol;
        return sent / punctured_length(coding().puncturing, period) * period / 2;
    }

    double megabits() const { return data_bits() / (short_gi ? 3.6 : 4.0); }

    frame_header header(int length) const
    {
        frame_header head{ length, 0, true, coding().bits_per_symbol };
        head.puncturing = coding().puncturing;
        head.symbol_multiple = stbc > 0 ? 2 : 1;
        return head;
    }
};

/*!
 * \brief What a space-time stream carries.
 *
 * Where a stream has the symbols a and then b, its `alamouti` copy has -b* and then a*.
 */
struct space_time_source {
    int stream;
    bool alamouti;
};

inline space_time_source source_of(const mode& sent, int space_time_stream)
{
    if (space_time_stream < 2 * sent.stbc)
        return { space_time_stream / 2, space_time_stream % 2 == 1 };
    return { space_time_stream - sent.stbc, false };
}

} // namespace gr::lrmimo::ofdm::ieee80211
