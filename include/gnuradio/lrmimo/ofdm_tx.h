// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/burst_settings.h>
#include <gnuradio/lrmimo/constellation_setting.h>
#include <gnuradio/lrmimo/kernel/code_choice.h>
#include <gnuradio/lrmimo/kernel/ofdm_layout.h>
#include <gnuradio/sync_block.h>

namespace gr::lrmimo {

//! The parameters of ofdm_tx, as named fields.
struct ofdm_tx_options : burst_options {
    ofdm_layout layout = {};
    bool coded = true;
    int frame_version = 1;
    code_t code = code_t::convolutional;
    code_rate_t code_rate = code_rate_t::one_half;

    //! Above 1, so many radios send at once, and this is number `user` of them.
    int users = 1;
    int user = 0;
    //! Above 0, bursts start on its multiples, in samples: by their tx_time if there is a
    //! sample rate, and otherwise because zeros fill each up to it.
    std::int64_t turn_length = 0;
};

/*!
 * \brief Sends each PDU on the port "pdus" as one MIMO-OFDM burst, a stream an antenna.
 *
 * A PDU must have 1 to 65,535 bytes. Its metadata may give `bits_per_symbol`, `coded`,
 * `code` and `code_rate`. See burst_settings for the tags of a burst.
 */
class LRMIMO_API ofdm_tx : virtual public gr::sync_block,
                           virtual public constellation_setting,
                           virtual public burst_settings
{
public:
    using sptr = std::shared_ptr<ofdm_tx>;

    static constexpr int default_gap = 64;

    /*!
     * \param n_tx streams, 1 to 8
     * \param constellation any whose points fill a rectangular grid
     * \param layout the subcarriers and the known symbols
     * \param coded whether the payload has a code; at first the convolutional one of rate
     * 1/2 \param amplitude the RMS of each stream, 0.001 to 0.5; peaks are limited to 1
     * \param gap zeros at the end of each burst, which flush a radio's filters
     * \param length_tag the key of the tag with a burst's length; empty for none
     * \param sample_rate above 0, every burst gets a tx_time
     * \param lead_time seconds from the radio's present to the earliest tx_time
     */
    static sptr make(int n_tx,
                     const digital::constellation_sptr& constellation,
                     const ofdm_layout& layout = {},
                     bool coded = true,
                     double amplitude = default_amplitude,
                     int gap = default_gap,
                     const std::string& length_tag = "packet_len",
                     double sample_rate = 0,
                     double lead_time = default_lead_time);

    static sptr make_with(int n_tx,
                          const digital::constellation_sptr& constellation,
                          const ofdm_tx_options& options);

    virtual bool coded() const = 0;

    //! It acts from the next burst on.
    virtual void set_coded(bool coded) = 0;

    //! These too. A receiver learns them from the frame's header.
    virtual void set_code(code_t code) = 0;
    virtual void set_code_rate(code_rate_t code_rate) = 0;
    virtual code_t code() const = 0;
    virtual code_rate_t code_rate() const = 0;

    //! 1, the default, or 2, which survives impulses. It acts from the next burst on.
    //! With any code but the default, the frames are their versions 3 and 4.
    virtual void set_frame_version(int version) = 0;
    virtual int frame_version() const = 0;
};

} // namespace gr::lrmimo
