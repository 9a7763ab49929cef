// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The modulation and coding schemes (MCS) of 802.11a/g, n and ac.

#include "phy/coding/channel_code.h"
#include <algorithm>
#include <gnuradio/lrmimo/kernel/wifi_choice.h>

namespace gr::lrmimo::ofdm::ieee80211 {

//! In Hz. Narrower channels run the same samples at a half or a quarter of the rate, and
//! wider ones have several parts of this width.
constexpr double part_bandwidth = 20e6;
constexpr int max_width = 4; //!< in parts
constexpr int max_streams = 4;
constexpr int schemes = 8; //!< of legacy frames, and of HT frames for each stream count
constexpr int max_mcs = max_streams * schemes - 1;
constexpr int max_vht_mcs = 9;

inline double checked_bandwidth(double bandwidth)
{
    for (const double known : { 5e6, 10e6, 20e6, 40e6, 80e6 })
        if (bandwidth == known)
            return bandwidth;
    refuse("bandwidth", bandwidth, "5e6, 10e6 or 20e6, or the wide 40e6 or 80e6");
}

inline int width_of(double bandwidth)
{
    return std::max(1, int(bandwidth / part_bandwidth));
}

//! That of each part of a channel.
inline double part_of(double bandwidth) { return std::min(bandwidth, part_bandwidth); }

struct scheme {
    int bits_per_symbol;
    code_rate rate;
};

constexpr code_rate rate_1_2 = code_rate_t::one_half, rate_2_3 = code_rate_t::two_thirds,
                    rate_3_4 = code_rate_t::three_quarters,
                    rate_5_6 = code_rate_t::five_sixths;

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

//! HT has the first eight.
constexpr std::array<scheme, max_vht_mcs + 1> vht_schemes{ {
    { 1, rate_1_2 },
    { 2, rate_1_2 },
    { 2, rate_3_4 },
    { 4, rate_1_2 },
    { 4, rate_3_4 },
    { 6, rate_2_3 },
    { 6, rate_3_4 },
    { 6, rate_5_6 },
    { 8, rate_3_4 },
    { 8, rate_5_6 },
} };

//! How the payload of a frame is sent.
struct mode {
    wifi_format_t format = wifi_format_t::legacy;
    int index = 0; //!< the MCS, or the place in legacy_schemes
    int stbc = 0;  //!< the streams that the space-time block code (STBC) doubles
    bool short_gi = false;
    bool ldpc = false;
    int width = 1;       //!< in parts
    int vht_streams = 1; //!< an HT MCS implies its own

    bool is_legacy() const { return format == wifi_format_t::legacy; }
    bool is_ht() const { return format == wifi_format_t::ht; }
    bool is_vht() const { return format == wifi_format_t::vht; }

    int streams() const { return is_vht() ? vht_streams : index / schemes + 1; }
    int space_time_streams() const { return streams() + stbc; }
    int training_symbols() const
    {
        return space_time_streams() == 1 ? 1 : (space_time_streams() + 1) / 2 * 2;
    }

    //! With so many antennas. VHT doubles all streams or none.
    int most_stbc(int antennas = max_streams) const
    {
        const int most = std::clamp(antennas - streams(), 0, streams());
        return is_vht() && most < streams() ? 0 : most;
    }

    //! The standard leaves out those VHT modes whose bits do not fill whole symbols.
    bool has_valid_mcs() const
    {
        if (!is_vht())
            return index <= max_mcs;
        return index <= max_vht_mcs && !(index == 9 && width == 1 && streams() != 3) &&
               !(index == 6 && width == 4 && streams() == 3);
    }

    // The rest needs a valid MCS.
    int scheme_index() const { return is_vht() ? index : index % schemes; }
    const scheme& coding() const
    {
        return is_legacy() ? legacy_schemes[index] : vht_schemes[scheme_index()];
    }

    int data_subcarriers() const
    {
        return is_legacy() ? 48 : std::array{ 52, 108, 234 }[width / 2];
    }

    //! The payload bits in an OFDM symbol.
    int data_bits() const
    {
        const auto [bits, rate] = coding();
        return data_subcarriers() * streams() * bits * rate.plain / rate.sent;
    }

    //! Of the convolutional code, each of which takes at most 300 Mb/s, or 600 in VHT.
    int encoders() const
    {
        return ldpc ? 1 : (data_bits() - 1) / (is_vht() ? 2160 : 1080) + 1;
    }
    int tail_bits() const { return ldpc ? 0 : 6 * encoders(); }
    //! The symbols that are sent together.
    int span() const { return stbc > 0 ? 2 : 1; }

    double megabits(double bandwidth) const
    {
        return data_bits() / (short_gi ? 3.6 : 4.0) *
               (part_of(bandwidth) / part_bandwidth);
    }
};

} // namespace gr::lrmimo::ofdm::ieee80211
