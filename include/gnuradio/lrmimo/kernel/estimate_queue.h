// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/channel_state.h>
#include <map>
#include <vector>

namespace gr::lrmimo::kernel {

/*!
 * \brief Channel estimates that wait for the samples they apply to.
 *
 * Past a limit, those furthest in the future are dropped, so that a flood of them cannot
 * keep out one that is due. A single estimate is kept whatever its size.
 */
class LRMIMO_API estimate_queue
{
public:
    static constexpr std::size_t max_estimates = 65536;
    static constexpr std::size_t max_bytes = 64 << 20; //!< of their matrices

    estimate_queue(int n_tx, int n_rx);

    /*!
     * \brief Queues a copy of the state; returns how many estimates were dropped.
     *
     * Without an offset it applies from the next sample. So does a late one, whose
     * matrices still count from its offset; it is dropped if a newer one is in force.
     */
    std::size_t push(const channel_state& state, std::optional<std::uint64_t> offset);

    //! Moves on by `length` samples, and reports the estimates that fall due.
    void advance(std::size_t length, const state_listener& report);

    /*!
     * \brief Counts samples from 0 again, and drops the estimates for the old stream.
     *
     * The latest stays, and falls due on the first sample, if it is tied to no sample: it
     * came without an offset, or it is the only one and its offset is 0. One of several
     * matrices stays only if no samples were lost, since it counts them.
     */
    void restart(bool were_samples_lost);

    std::size_t size() const { return d_waiting.size(); }

private:
    using waiting = std::map<std::uint64_t, channel_state>;
    static constexpr std::uint64_t never = ~std::uint64_t(0);

    std::size_t bytes_of(const channel_state& state) const;
    channel_state copy_of(channel_state state) const;
    void erase(waiting::iterator estimate);
    channel_state current_from(std::uint64_t sample);

    std::size_t d_matrix_size;
    std::size_t d_covariance_size;
    waiting d_waiting;
    std::size_t d_bytes = 0;
    std::uint64_t d_position = 0;
    bool d_has_schedule = false; //!< whether the estimates name samples beyond the first

    channel_state d_current;
    std::uint64_t d_origin = 0;     //!< the offset of d_current
    std::uint64_t d_resume = never; //!< where d_current must be reported again
    std::vector<cfloat> d_matrices;
    std::vector<cfloat> d_covariances;
};

} // namespace gr::lrmimo::kernel
