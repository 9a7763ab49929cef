// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/constellation_setting.h>
#include <gnuradio/lrmimo/kernel/detector.h>
#include <gnuradio/sync_interpolator.h>

namespace gr::lrmimo {

using constellation_list = std::vector<digital::constellation_sptr>;

/*!
 * \brief What detector and receiver share: n_rx streams in, n_tx streams of decisions
 * out.
 *
 * `bits` and `llr` give an item for each bit; the other outputs one for each input item.
 * A singular channel is regularised. With no channel, or a non-finite or malformed one,
 * the outputs are zero. Either way an lr_status tag marks the change on every output.
 * The csi and lr_basis tags end here. Every other tag goes once to each output.
 *
 * With `llr`, n_tx optional float inputs after the antennas take prior LLRs, item for
 * item as the outputs, which are then extrinsic. With `equalized`, n_tx optional float
 * outputs give each symbol's noise variance.
 *
 * Any thread may call these. A change acts from the block's next call on. A setter that
 * refuses its value throws std::invalid_argument and changes nothing.
 */
class LRMIMO_API detection_block : virtual public gr::sync_interpolator,
                                   virtual public constellation_setting
{
public:
    //! One for all streams, or one for each. A port of `bits` or `llr` runs at the rate
    //! of its own stream's bits.
    virtual constellation_list constellations() const = 0;
    virtual void set_constellations(const constellation_list& constellations) = 0;

    digital::constellation_sptr constellation() const override
    {
        return constellations()[0];
    }
    void set_constellation(const digital::constellation_sptr& constellation) override
    {
        set_constellations({ constellation });
    }

    virtual kernel::detector_options detection_options() const = 0;

    method_t method() const { return detection_options().method; }
    int list_size() const { return detection_options().list_size; }
    double llr_clip() const { return detection_options().llr_clip; }
    int node_budget() const { return detection_options().node_budget; }
    int rounds() const { return detection_options().rounds; }
    double damping() const { return detection_options().damping; }
    int threads() const { return detection_options().threads; }

    virtual void set_method(method_t method) = 0;
    virtual void set_list_size(int list_size) = 0;
    virtual void set_llr_clip(double llr_clip) = 0;
    virtual void set_node_budget(int node_budget) = 0;
    virtual void set_rounds(int rounds) = 0;
    virtual void set_damping(double damping) = 0;
    virtual void set_threads(int threads) = 0;

    //! Totals since the block was made, all from one moment.
    virtual kernel::detector_counts counts() const = 0;

    std::uint64_t vectors() const { return counts().vectors; }
    std::uint64_t erased() const { return counts().erased; }
    std::uint64_t regularised() const { return counts().regularised; }
    std::uint64_t searched() const { return counts().searched; }
    std::uint64_t unfinished() const { return counts().unfinished; }
    std::uint64_t exhausted() const { return counts().exhausted; }

    //! The share of all vectors for which ml ran a tree search; 0 before the first.
    double share_searched() const
    {
        const kernel::detector_counts totals = counts();
        return totals.vectors > 0 ? double(totals.searched) / totals.vectors : 0;
    }

    //! How often the status has changed to anything but ok.
    virtual std::uint64_t faults() const = 0;
};

} // namespace gr::lrmimo
