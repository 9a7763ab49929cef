// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/constellations.h>
#include <gnuradio/lrmimo/detection_block.h>
#include <gnuradio/lrmimo/reduction_settings.h>

namespace gr::lrmimo {

/*!
 * \brief clll_preprocessor and detector in one: decides on the last csi tag on port 0.
 *
 * The message port "diagnostics", if connected, gives a dict up to ten times a second:
 * condition_before, condition_after, swaps and matrices as in kernel::conditioning,
 * share_searched since the last message, and the totals vectors, erased and faults.
 */
class LRMIMO_API receiver : virtual public detection_block,
                            virtual public reduction_settings
{
public:
    using sptr = std::shared_ptr<receiver>;

    //! The parameters are those of the two blocks. Es is the constellation's mean power.
    //! With the methods ep and auto, n_rx may be below n_tx.
    static sptr make(int n_tx,
                     int n_rx,
                     const digital::constellation_sptr& constellation,
                     reduction_t reduction = reduction_t::clll,
                     double delta = 0.99,
                     bool mmse = true,
                     method_t method = method_t::sic,
                     output_t output = output_t::symbols,
                     int vlen = 1,
                     int list_size = kernel::default_list_size,
                     double llr_clip = kernel::default_llr_clip,
                     int node_budget = kernel::default_node_budget,
                     int rounds = kernel::default_rounds,
                     double damping = kernel::default_damping,
                     int threads = 1,
                     std::optional<int> max_sweeps = std::nullopt);

    //! The same with named fields. The reduction's symbol_energy and max_nodes are
    //! not read: the constellation and node_budget give them.
    static sptr make_with(int n_tx,
                          int n_rx,
                          const digital::constellation_sptr& constellation,
                          const kernel::detector_options& detection,
                          kernel::reducer_options reduction = {},
                          int vlen = 1)
    {
        return make_mixed(n_tx, n_rx, { constellation }, detection, reduction, vlen);
    }

    //! The same with one constellation for each stream, or one for all.
    static sptr make_mixed(int n_tx,
                           int n_rx,
                           const constellation_list& constellations,
                           const kernel::detector_options& detection,
                           kernel::reducer_options reduction = {},
                           int vlen = 1);
};

} // namespace gr::lrmimo
