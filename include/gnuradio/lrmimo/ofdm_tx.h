// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/constellation_setting.h>
#include <gnuradio/lrmimo/kernel/ofdm_layout.h>
#include <gnuradio/sync_block.h>

namespace gr::lrmimo {

/*!
 * \brief Sends each PDU on the port "pdus" as one MIMO-OFDM burst, a stream an antenna.
 *
 * Between bursts there are no samples. On every port a burst has tx_sob and the length
 * tag on its first sample, and tx_eob on its last. It has tx_time too if the PDU's
 * metadata do, or if there is a sample rate. A PDU that is not 1 to 65,535 bytes is
 * logged, counted and left out. A burst that a restart cuts short is sent again, whole.
 */
class LRMIMO_API ofdm_tx : virtual public gr::sync_block,
                           virtual public constellation_setting
{
public:
    using sptr = std::shared_ptr<ofdm_tx>;

    static constexpr double default_amplitude = 0.15;
    static constexpr int default_gap = 64;
    static constexpr double default_lead_time = 0.1;

    /*!
     * \param n_tx streams, 1 to 8
     * \param constellation any whose points fill a rectangular grid
     * \param layout the subcarriers and the known symbols
     * \param coded whether the payload has the convolutional code of rate 1/2
     * \param amplitude the RMS of each stream, 0.001 to 0.5; peaks are limited to 1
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

    virtual bool coded() const = 0;
    virtual double amplitude() const = 0;
    virtual double sample_rate() const = 0;

    //! These act from the next burst on.
    virtual void set_coded(bool coded) = 0;
    virtual void set_amplitude(double amplitude) = 0;
    virtual void set_sample_rate(double sample_rate) = 0;

    //! What the radio's clock shows now. Until told, it is taken to show Unix time.
    virtual void set_radio_time(double seconds) = 0;
    virtual double radio_time() const = 0;

    //! The samples of the burst for a packet of `length` bytes, with the gap.
    virtual std::int64_t burst_len(int length) const = 0;

    virtual std::uint64_t sent() const = 0;
    virtual std::uint64_t refused() const = 0;

    //! 1, the default, or 2, which survives impulses. It acts from the next burst on.
    virtual void set_frame_version(int version) = 0;
    virtual int frame_version() const = 0;
};

} // namespace gr::lrmimo
