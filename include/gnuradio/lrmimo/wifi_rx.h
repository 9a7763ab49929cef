// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/types.h>
#include <gnuradio/lrmimo/receiver_settings.h>
#include <gnuradio/sync_block.h>
#include <map>

namespace gr::lrmimo {

//! The parameters of wifi_rx, as named fields.
struct wifi_rx_options {
    method_t method = method_t::automatic;
    bool keep_fcs = false;
    bool keep_bad = false;
    bool report_channel = false;
    int iterations = 1;
    int threads = 1;         //!< that decode frames, 1 to 64; no output depends on it
    double bandwidth = 20e6; //!< 5e6, 10e6, 20e6, 40e6 or 80e6; also the sample rate
    int primary = 0; //!< which 20 MHz of a wider band have the headers, from the lowest
};

/*!
 * \brief The 802.11a/g/n/ac receiver: a stream for each antenna in, PDUs out.
 *
 * It reads legacy, HT-mixed and single-user VHT frames with either code, and at most as
 * many streams as it has antennas. Each MPDU goes out on the port "pdus". The metadata of
 * each frame that lost anything go out on "failures", with the cause. With
 * report_channel, "channels" gets a PDU for each frame whose training was read, decoded
 * or not. If "symbols" is connected, it gets each frame's first symbols before slicing.
 */
class LRMIMO_API wifi_rx : virtual public gr::sync_block, virtual public receiver_settings
{
public:
    using sptr = std::shared_ptr<wifi_rx>;

    /*!
     * \param n_rx antennas, 1 to 64
     * \param method the detector for frames of several streams
     * \param keep_fcs whether a PDU ends with its frame check sequence (FCS)
     * \param keep_bad whether MPDUs with a wrong FCS go out too, with `fcs_ok` false
     * \param report_channel whether the metadata include H for each subcarrier, as `csi`
     */
    static sptr make(int n_rx,
                     method_t method = method_t::automatic,
                     bool keep_fcs = false,
                     bool keep_bad = false,
                     bool report_channel = false);

    static sptr make_with(int n_rx, const wifi_rx_options& options);

    virtual method_t method() const = 0;
    virtual double bandwidth() const = 0;
    virtual int primary() const = 0;
    virtual bool keep_fcs() const = 0;
    virtual bool keep_bad() const = 0;
    virtual bool report_channel() const = 0;

    virtual void set_method(method_t method) = 0;
    virtual void set_keep_fcs(bool keep_fcs) = 0;
    virtual void set_keep_bad(bool keep_bad) = 0;
    virtual void set_report_channel(bool report_channel) = 0;

    //! The frames found so far, whatever became of them.
    virtual std::uint64_t detected() const = 0;

    //! The null data packets among them, which have only a channel to give.
    virtual std::uint64_t soundings() const = 0;

    //! The frames that lost all or some of their MPDUs, in all and by cause.
    virtual std::uint64_t dropped() const = 0;
    virtual std::map<std::string, std::uint64_t> dropped_by_cause() const = 0;
};

} // namespace gr::lrmimo
