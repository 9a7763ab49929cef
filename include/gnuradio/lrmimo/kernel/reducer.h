// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/channel_state.h>

namespace gr::lrmimo::kernel {

constexpr int default_node_budget = 100000;

struct reducer_options {
    reduction_t reduction = reduction_t::clll;
    double delta = 0.99;
    bool mmse = true;           //!< reduce [H; sqrt(N0/Es) I] whenever N0 is known
    double symbol_energy = 1.0; //!< Es

    //! For LLL: the times that it may visit each pair of neighbouring columns.
    std::optional<int> max_sweeps = std::nullopt;

    //! For kz and minkowski: the nodes that the search for one column may visit.
    int max_nodes = default_node_budget;
};

//! Refuses a value out of range.
LRMIMO_API void check_options(const reducer_options& options);

//! Floats in one U: n_tx x n_tx complex or, for rlll, 2 n_tx x 2 n_tx real as in (4).
constexpr std::size_t transform_floats(reduction_t reduction, int n_tx)
{
    return std::size_t(n_tx) * n_tx * (is_real(reduction) ? 4 : 2);
}

//! Where results go, an entry for each matrix, in C order. Any pointer may be null.
struct reduction_output {
    float* transforms = nullptr; //!< U
    float* bases = nullptr;      //!< HU, whitened if need be, without the MMSE rows
    std::int32_t* swaps = nullptr;
    status_t* status = nullptr;
};

/*!
 * \brief Finds the unimodular U of H' = HU for many matrices, one in each SIMD lane.
 *
 * A result does not depend on the other matrices, nor on a power-of-two scale. A matrix
 * that is singular, or nearly so, is extended as for MMSE and marked `regularised`. One
 * with a NaN or an infinity is `non_finite`; one whose noise covariance is not positive
 * definite is `malformed`. If `max_sweeps` or `max_nodes` ends the work on any other, it
 * is `unfinished`. U is always unimodular. An object serves one thread.
 */
class LRMIMO_API reducer
{
public:
    reducer(int n_tx, int n_rx, const reducer_options& options = {});
    reducer(reducer&&) noexcept;
    reducer& operator=(reducer&&) noexcept;
    ~reducer();

    const reducer_options& options() const;

    void reduce(const channel_state& channel, const reduction_output& output);

    class engine;

private:
    std::unique_ptr<engine> d_engine;
};

//! A channel with what a reducer found for it. The arrays are borrowed, as the channel's.
struct reduced_channel {
    channel_state channel;
    reducer_options options;
    const float* transforms = nullptr;
    const status_t* status = nullptr;
};

} // namespace gr::lrmimo::kernel
