// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hier_block2.h>
#include <gnuradio/lrmimo/constellation_setting.h>
#include <gnuradio/lrmimo/kernel/detector.h>
#include <gnuradio/lrmimo/ofdm_synchronizer.h>
#include <gnuradio/lrmimo/receiver_settings.h>

namespace gr::lrmimo {

//! The parameters of ofdm_rx, as named fields.
struct ofdm_rx_options {
    ofdm_layout layout = {};
    reduction_t reduction = reduction_t::clll;
    double delta = 0.99;
    bool mmse = true;
    method_t method = method_t::automatic;
    int list_size = kernel::default_list_size;
    int node_budget = kernel::default_node_budget;
    double threshold = ofdm_synchronizer::default_threshold;
    double max_carrier_offset = ofdm_synchronizer::default_max_carrier_offset;
    bool equalized = false;
    bool report_channel = false;
    int iterations = 1;
    int rounds = kernel::default_rounds;
    double damping = kernel::default_damping;
    int threads = 1; //!< that decode frames, 1 to 64; no output depends on it
    std::optional<int> max_sweeps = std::nullopt;
    //! Above 1, so many radios send at once, each with one stream. n_tx may then be 1 or
    //! their number, and each `equalized` output is one user's.
    int users = 1;
};

/*!
 * \brief The whole MIMO-OFDM receiver: a stream an antenna in, PDUs out on "pdus".
 *
 * It does the work of ofdm_synchronizer, ofdm_demodulator, receiver and ofdm_decoder, and
 * has their parameters. A PDU's metadata give the header's fields and the quality of the
 * link, such as sinr_db and evm_db. Noise gives no packets. A damaged frame is dropped
 * and counted, and its metadata go out on "failures" with the `stage` and the `cause`.
 */
class LRMIMO_API ofdm_rx : virtual public gr::hier_block2,
                           virtual public constellation_setting,
                           virtual public receiver_settings
{
public:
    using sptr = std::shared_ptr<ofdm_rx>;

    //! With `equalized`, n_tx outputs give each stream's symbols before slicing.
    static sptr
    make(int n_tx,
         int n_rx,
         const digital::constellation_sptr& constellation,
         const ofdm_layout& layout = {},
         reduction_t reduction = reduction_t::clll,
         double delta = 0.99,
         bool mmse = true,
         method_t method = method_t::automatic,
         int list_size = kernel::default_list_size,
         int node_budget = kernel::default_node_budget,
         double threshold = ofdm_synchronizer::default_threshold,
         double max_carrier_offset = ofdm_synchronizer::default_max_carrier_offset,
         bool equalized = false);

    static sptr make_with(int n_tx,
                          int n_rx,
                          const digital::constellation_sptr& constellation,
                          const ofdm_rx_options& options);

    virtual reduction_t reduction() const = 0;
    virtual double delta() const = 0;
    virtual bool mmse() const = 0;
    virtual std::optional<int> max_sweeps() const = 0;
    virtual method_t method() const = 0;
    virtual int list_size() const = 0;
    virtual int node_budget() const = 0;
    virtual int rounds() const = 0;
    virtual double damping() const = 0;
    virtual double threshold() const = 0;

    virtual void set_reduction(reduction_t reduction) = 0;
    virtual void set_delta(double delta) = 0;
    virtual void set_mmse(bool mmse) = 0;
    virtual void set_max_sweeps(std::optional<int> max_sweeps) = 0;
    virtual void set_method(method_t method) = 0;
    virtual void set_list_size(int list_size) = 0;
    virtual void set_node_budget(int node_budget) = 0;
    virtual void set_rounds(int rounds) = 0;
    virtual void set_damping(double damping) = 0;
    virtual void set_threshold(double threshold) = 0;

    //! Each frame detected, or each user of it, is in the end delivered or dropped,
    //! unless the stream stops.
    virtual std::uint64_t detected() const = 0;
    virtual std::uint64_t dropped() const = 0;

    //! See ofdm_decoder. With several users, the mean over those that have been heard.
    virtual double packet_error_rate() const = 0;
    virtual double user_error_rate(int user) const = 0;
    virtual int users() const = 0;

    //! Whether each frame's metadata include H, as `channel`. At first they do not.
    virtual void set_report_channel(bool report) = 0;
    virtual bool report_channel() const = 0;

    //! The metadata of the latest frame, decoded or not; at first an empty dict.
    virtual pmt::pmt_t last_frame() const = 0;
    virtual pmt::pmt_t user_frame(int user) const = 0;
};

} // namespace gr::lrmimo
