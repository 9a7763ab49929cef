// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <gnuradio/lrmimo/kernel/types.h>
#include <memory>
#include <optional>

namespace gr::lrmimo::kernel {

/*!
 * \brief What is known of y = Hx + w from some sample on.
 *
 * Sample i sees matrix (i / hold) % count. The arrays are borrowed: they must outlive the
 * state's use, which `owner` can see to.
 */
struct channel_state {
    const cfloat* matrices = nullptr; //!< count matrices, n_rx x n_tx, in C order
    std::size_t count = 0;
    std::size_t hold = 1;
    std::optional<double> noise_var; //!< E|w|^2 at one antenna

    //! E[w w^H], n_rx x n_rx: none, one, or one per matrix. It replaces noise_var.
    const cfloat* noise_cov = nullptr;
    std::size_t noise_cov_count = 0;

    std::shared_ptr<const void> owner;
};

//! Told the state from sample `at` of a call on. The state is valid until it returns.
using state_listener = std::function<void(std::size_t at, const channel_state& state)>;

//! Refuses a variance that is negative or not finite.
LRMIMO_API void check_noise_var(std::optional<double> noise_var);

//! Refuses a state with no matrices, hold 0, a bad noise variance or covariance count.
LRMIMO_API void check_channel_state(const channel_state& state);

} // namespace gr::lrmimo::kernel
