// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/constellations.h>
#include <gnuradio/lrmimo/detection_block.h>

namespace gr::lrmimo {

//! Decides each vector on the reduced channel of the last lr_basis tag on port 0.
class LRMIMO_API detector : virtual public detection_block
{
public:
    using sptr = std::shared_ptr<detector>;

    /*!
     * \param n_tx transmit streams, 1 to 32
     * \param n_rx antennas, n_tx to 128
     * \param constellation any whose points fill a rectangular grid
     * \param method how each vector is decided
     * \param output what is written for each symbol
     * \param vlen samples in an input item, and values in an output item
     * \param list_size paths that kbest and auto keep, 1 to 64
     * \param llr_clip the largest magnitude of an LLR
     * \param node_budget nodes that ml may visit for one vector
     * \param rounds times that ep and auto update each symbol, 0 to 100
     * \param damping the share of the old estimate that such an update keeps
     * \param threads that share the work, 1 to 64; no output depends on it
     */
    static sptr make(int n_tx,
                     int n_rx,
                     const digital::constellation_sptr& constellation,
                     method_t method = method_t::sic,
                     output_t output = output_t::symbols,
                     int vlen = 1,
                     int list_size = kernel::default_list_size,
                     double llr_clip = kernel::default_llr_clip,
                     int node_budget = kernel::default_node_budget,
                     int rounds = kernel::default_rounds,
                     double damping = kernel::default_damping,
                     int threads = 1);

    //! The same with named fields.
    static sptr make_with(int n_tx,
                          int n_rx,
                          const digital::constellation_sptr& constellation,
                          const kernel::detector_options& options,
                          int vlen = 1)
    {
        return make_mixed(n_tx, n_rx, { constellation }, options, vlen);
    }

    //! The same with one constellation for each stream, or one for all. Mixed ones have
    //! another lattice than the tag's, so the block reduces that itself.
    static sptr make_mixed(int n_tx,
                           int n_rx,
                           const constellation_list& constellations,
                           const kernel::detector_options& options,
                           int vlen = 1);
};

} // namespace gr::lrmimo
