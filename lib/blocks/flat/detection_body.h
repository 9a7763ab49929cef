// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/flat/channel_tags.h"
#include "blocks/flat/prior_ports.h"
#include "blocks/live_constellation.h"
#include "blocks/live_options.h"
#include "blocks/restartable.h"
#include "blocks/throttled_log.h"
#include <atomic>
#include <gnuradio/lrmimo/detection_block.h>

namespace gr::lrmimo {

//! What a detector or a receiver is made from. Refuses values out of range.
struct detection_layout {
    detection_layout(int n_tx,
                     int n_rx,
                     const digital::constellation_sptr& constellation,
                     const kernel::detector_options& options,
                     int vlen);

    int n_tx;
    int n_rx;
    int vlen;

    // As they are at the start.
    digital::constellation_sptr constellation;
    kernel::grid grid;
    kernel::detector_options options;
    int items_per_symbol;

    gr::io_signature::sptr inputs;
    gr::io_signature::sptr outputs;
};

//! All of detector and receiver but the reading of their channel tag.
class detection_body : public restartable<detection_block>, public live_constellation
{
public:
    detection_body(const detection_layout& layout, const pmt::pmt_t& channel_key);

    kernel::detector_options detection_options() const override;
    void set_method(method_t method) override;
    void set_list_size(int list_size) override;
    void set_llr_clip(double llr_clip) override;
    void set_node_budget(int node_budget) override;
    void set_rounds(int rounds) override;
    void set_damping(double damping) override;
    void set_threads(int threads) override;
    kernel::detector_counts counts() const override;
    std::uint64_t faults() const override;

    bool check_topology(int inputs, int outputs) override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;
    int work(int noutput_items,
             gr_vector_const_void_star& in,
             gr_vector_void_star& out) override;

protected:
    /*!
     * \brief Gives the kernel the channel in a tag, or throws.
     *
     * Returns the tagged sample's position in that channel's schedule.
     */
    virtual std::uint64_t read_channel(const pmt::pmt_t& value) = 0;

    //! Says, once, if the outputs need a noise variance that such a channel lacks.
    void warn_if_noise_is_assumed(const kernel::channel_state& channel);

    //! Hands the kernel what the setters have changed, at the start of a call.
    virtual void apply_changes();

    //! Detects samples of the call that share a channel tag.
    virtual void detect(const gr_vector_const_void_star& in,
                        const gr_vector_void_star& out,
                        std::size_t begin,
                        std::size_t end);

    //! The output item that holds the first value for this sample of the call.
    std::uint64_t output_offset(std::size_t sample);

    //! The constellation for the call that is about to be made.
    virtual grid_ptr wanted_grid() const { return latest_grid(); }

    void check_constellation(const kernel::grid& wanted) const override;
    void forget_stream() override;

    const detection_layout d_layout;
    grid_ptr d_grid = latest_grid(); //!< the kernel's
    kernel::detector d_kernel;

private:
    void adopt(const pmt::pmt_t& value);
    void tag_status(std::size_t sample);
    void report(status_t status, std::size_t sample);
    std::string explain(status_t status);
    void forward_tags(int items);

    live_options<kernel::detector_options> d_live_detection;
    channel_tags d_channel_tags;
    std::uint64_t d_position = 0; //!< of the next sample in the channel's schedule
    std::string d_tag_error;      //!< why the last channel tag could not be read
    status_t d_status = status_t::ok;
    bool d_owes_status = false; //!< a restart may have dropped the tag that gave it
    bool d_warned_of_noise = false;
    std::array<throttled_log, choices<status_t>::names.size()> d_logs;

    std::vector<const cfloat*> d_in;
    std::vector<void*> d_out;
    std::vector<float*> d_noise_vars;
    prior_ports d_priors;
    std::vector<gr::tag_t> d_passing;

    mutable std::mutex d_counts_mutex;
    kernel::detector_counts d_counts;
    std::atomic<std::uint64_t> d_faults = 0;
};

} // namespace gr::lrmimo
