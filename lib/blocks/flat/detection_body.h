// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/flat/channel_tags.h"
#include "blocks/flat/prior_ports.h"
#include "blocks/flat/status_report.h"
#include "blocks/live_constellation.h"
#include "blocks/live_options.h"
#include "blocks/restartable.h"
#include <gnuradio/lrmimo/detection_block.h>

namespace gr::lrmimo {

//! What a detector or a receiver is made from. Refuses values out of range.
struct detection_layout {
    detection_layout(int n_tx,
                     int n_rx,
                     const constellation_list& constellations,
                     const kernel::detector_options& options,
                     int vlen);

    int n_tx;
    int n_rx;
    int vlen;

    // As they are at the start.
    constellation_list constellations;
    kernel::stream_grids grids;
    kernel::detector_options options;
    std::vector<int> items_per_symbol; //!< of each stream
    int most_items;

    gr::io_signature::sptr inputs;
    gr::io_signature::sptr outputs;
};

//! All of detector and receiver but the reading of their channel tag.
class detection_body : public restartable<detection_block>
{
public:
    detection_body(const detection_layout& layout, const pmt::pmt_t& channel_key);

    constellation_list constellations() const override;
    void set_constellations(const constellation_list& constellations) override;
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

    //! Throws for constellations that the block cannot change to.
    virtual void check_constellations(const kernel::stream_grids& wanted) const;

    void forget_stream() override;

    using grids_ptr = std::shared_ptr<const kernel::stream_grids>;

    const detection_layout d_layout;
    grids_ptr d_grids =
        std::make_shared<kernel::stream_grids>(d_layout.grids); //!< the kernel's
    kernel::detector d_kernel;

private:
    void adopt(const pmt::pmt_t& value);

    //! Detects samples of the call that share a channel tag.
    void detect(const gr_vector_const_void_star& in,
                const gr_vector_void_star& out,
                std::size_t begin,
                std::size_t end);
    std::string why_missing(status_t status);
    void forward_tags(int items);

    //! On each output, at the item that holds the first value for this sample of the
    //! call.
    void put_tag(std::size_t sample, gr::tag_t tag);
    int items_on(int port) const
    {
        return d_layout.items_per_symbol[port % d_layout.n_tx];
    }

    live_options<kernel::detector_options> d_live_detection;
    channel_tags d_channel_tags;
    std::uint64_t d_position = 0; //!< of the next sample in the channel's schedule
    std::string d_tag_error;      //!< why the last channel tag could not be read
    status_report d_report;
    bool d_warned_of_noise = false;

    std::vector<const cfloat*> d_in;
    std::vector<void*> d_out;
    std::vector<float*> d_noise_vars;
    prior_ports d_priors;
    std::vector<gr::tag_t> d_passing;

    mutable std::mutex d_mutex; //!< guards all below
    kernel::detector_counts d_counts;
    constellation_list d_constellations = d_layout.constellations;
    grids_ptr d_latest_grids = d_grids;
};

} // namespace gr::lrmimo
