// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/reduction_settings.h>
#include <gnuradio/sync_block.h>

namespace gr::lrmimo {

/*!
 * \brief Reduces the channel of each csi tag, and adds an lr_basis tag for a detector.
 *
 * The n_rx streams and their tags pass through unchanged. Both tags are on port 0. A csi
 * tag that cannot be read gives an lr_basis tag that says why; the detector then erases,
 * and logs the cause.
 */
class LRMIMO_API clll_preprocessor : virtual public gr::sync_block,
                                     virtual public reduction_settings
{
public:
    using sptr = std::shared_ptr<clll_preprocessor>;

    /*!
     * \param n_tx transmit streams, 1 to 32
     * \param n_rx antennas, n_tx to 128
     * \param reduction how U is found
     * \param delta of the Lovasz condition, above 0.5 and at most 1
     * \param mmse reduce [H; sqrt(N0/Es) I] whenever the tag gives the noise
     * \param symbol_energy Es, the constellation's mean power
     * \param vlen samples in an item
     * \param max_sweeps of clll, rlll and dual; none for as many as a basis needs
     * \param node_budget for each search of kz and minkowski
     */
    static sptr make(int n_tx,
                     int n_rx,
                     reduction_t reduction = reduction_t::clll,
                     double delta = 0.99,
                     bool mmse = true,
                     double symbol_energy = 1.0,
                     int vlen = 1,
                     std::optional<int> max_sweeps = std::nullopt,
                     int node_budget = kernel::default_node_budget);

    double symbol_energy() const { return reduction_options().symbol_energy; }
    virtual void set_symbol_energy(double symbol_energy) = 0;

    int node_budget() const { return reduction_options().max_nodes; }
    virtual void set_node_budget(int node_budget) = 0;

    //! Matrices in the csi tags read so far.
    virtual std::uint64_t matrices() const = 0;

    //! Unreadable csi tags, and singular or unusable matrices, so far.
    virtual std::uint64_t faults() const = 0;

    //! Matrices whose reduction stopped at max_sweeps or node_budget, so far.
    virtual std::uint64_t unfinished() const = 0;
};

} // namespace gr::lrmimo
