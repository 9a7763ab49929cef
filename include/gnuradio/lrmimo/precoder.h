// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/constellation_setting.h>
#include <gnuradio/lrmimo/kernel/precoder.h>
#include <gnuradio/lrmimo/reduction_settings.h>
#include <gnuradio/sync_block.h>

namespace gr::lrmimo {

//! The key of the tag that gives the users' gain: "lr_gain". Its value is that of a csi
//! tag for one antenna and one stream.
LRMIMO_API const pmt::pmt_t& lr_gain_key();

//! The parameters of precoder, as named fields.
struct precoder_settings {
    kernel::precoder_options precoding = {};
    //! Its symbol_energy and max_nodes are not read: the constellation and node_budget
    //! give them.
    kernel::reducer_options reduction = {};
    std::optional<double>
        noise_var = {}; //!< at a user; it replaces that of the estimates
    int vlen = 1;
    std::string frame_tag = "frame_start";
};

/*!
 * \brief A stream of symbols for each user in, and a stream for each antenna out.
 *
 * H is users x n_tx, from "csi" tags on input 0 or from messages on the port "csi". A tag
 * acts on its own sample, as does a message with an "offset". Other messages, and changed
 * settings, wait for the next `frame_tag` if input 0 has had one, so that a frame's
 * pilots and payload share a gain.
 *
 * An "lr_gain" tag on every output gives that gain. With no channel, or a non-finite or
 * malformed one, the outputs are zero, and an lr_status tag says so.
 */
class LRMIMO_API precoder : virtual public gr::sync_block,
                            virtual public constellation_setting,
                            virtual public reduction_settings
{
public:
    using sptr = std::shared_ptr<precoder>;

    static sptr make(int n_tx,
                     int users,
                     const digital::constellation_sptr& constellation,
                     const precoder_settings& settings = {});

    virtual precoding_t method() const = 0;
    virtual int list_size() const = 0;
    virtual int node_budget() const = 0;
    virtual std::optional<double> noise_var() const = 0;

    virtual void set_method(precoding_t method) = 0;
    virtual void set_list_size(int list_size) = 0;
    virtual void set_node_budget(int node_budget) = 0;
    virtual void set_noise_var(std::optional<double> noise_var) = 0;

    //! That of the latest channel, as a mean over its matrices; 0 without one.
    virtual double gain() const = 0;

    //! How often the status has changed to anything but ok.
    virtual std::uint64_t faults() const = 0;
};

} // namespace gr::lrmimo
