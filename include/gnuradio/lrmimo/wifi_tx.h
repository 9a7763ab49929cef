// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/burst_settings.h>
#include <gnuradio/lrmimo/kernel/wifi_choice.h>
#include <gnuradio/sync_block.h>

namespace gr::lrmimo {

//! The parameters of wifi_tx, as named fields.
struct wifi_tx_options : burst_options {
    int mcs = 0;
    bool short_gi = false;
    bool stbc = false;
    int legacy_rate = 0; //!< its whole part, as 4 for 4.5 Mb/s
    double bandwidth = 20e6;
    bool ldpc = false;
    wifi_format_t format = wifi_format_t::ht;
    int streams = 1;
};

/*!
 * \brief Sends each PDU on the port "pdus" as one 802.11a/g/n/ac frame.
 *
 * A PDU is an MPDU. Its FCS is appended, unless its metadata have `crc_included`. The
 * metadata may also give `format`, `mcs`, `streams`, `ldpc`, `short_gi` and `stbc`, or a
 * legacy `rate` in Mb/s, and a `scrambler_seed`. The manual has the keys for aggregates.
 * See burst_settings for the tags of a burst.
 */
class LRMIMO_API wifi_tx : virtual public gr::sync_block, virtual public burst_settings
{
public:
    using sptr = std::shared_ptr<wifi_tx>;

    static constexpr int default_gap = 320; //!< the shortest that the standard has

    /*!
     * \param n_tx antennas, 1 to 4. All of them send every frame
     * \param mcs 0 to 8 n_tx - 1; it has mcs / 8 + 1 streams. In VHT, 0 to 9
     * \param short_gi whether the guard interval is 400 ns instead of 800
     * \param stbc whether spare antennas send the space-time block code
     * \param legacy_rate 6 to 54 to send 802.11a/g at so many Mb/s instead; 0 for 802.11n
     * \param amplitude the RMS of each antenna, 0.001 to 0.5; peaks are limited to 1
     * \param gap zeros at the end of each burst
     * \param length_tag the key of the tag with a burst's length; empty for none
     * \param sample_rate above 0, every burst gets a tx_time
     * \param lead_time seconds from the radio's present to the earliest tx_time
     * \param bandwidth 5e6, 10e6, 20e6, 40e6 or 80e6, which is also the sample rate.
     * Below 20e6 all rates in Mb/s shrink, so legacy_rate is 3 to 27 at 10e6. Above it,
     * legacy frames are duplicated. HT goes up to 40e6 \param ldpc whether HT and VHT
     * frames have the LDPC code instead of the convolutional \param format of the frames,
     * unless there is a legacy_rate \param streams of a VHT frame, 1 to n_tx
     */
    static sptr make(int n_tx,
                     int mcs = 0,
                     bool short_gi = false,
                     bool stbc = false,
                     double legacy_rate = 0,
                     double amplitude = default_amplitude,
                     int gap = default_gap,
                     const std::string& length_tag = "packet_len",
                     double sample_rate = 0,
                     double lead_time = default_lead_time,
                     double bandwidth = 20e6,
                     bool ldpc = false,
                     wifi_format_t format = wifi_format_t::ht,
                     int streams = 1);

    static sptr make_with(int n_tx, const wifi_tx_options& o)
    {
        return make(n_tx,
                    o.mcs,
                    o.short_gi,
                    o.stbc,
                    o.legacy_rate,
                    o.amplitude,
                    o.gap.value_or(default_gap),
                    o.length_tag,
                    o.sample_rate,
                    o.lead_time,
                    o.bandwidth,
                    o.ldpc,
                    o.format,
                    o.streams);
    }

    virtual int mcs() const = 0;
    virtual bool short_gi() const = 0;
    virtual bool stbc() const = 0;
    virtual int legacy_rate() const = 0; //!< its whole part
    virtual double bandwidth() const = 0;
    virtual bool ldpc() const = 0;
    virtual wifi_format_t format() const = 0;
    virtual int streams() const = 0; //!< in HT, those of the MCS

    //! These act from the next burst on. An MCS that leaves no antenna spare is sent
    //! without STBC.
    virtual void set_mcs(int mcs) = 0;
    virtual void set_short_gi(bool short_gi) = 0;
    virtual void set_stbc(bool stbc) = 0;
    virtual void set_legacy_rate(double legacy_rate) = 0;
    virtual void set_ldpc(bool ldpc) = 0;
    virtual void set_streams(int streams) = 0; //!< of VHT frames
};

} // namespace gr::lrmimo
