// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <gnuradio/lrmimo/kernel/estimate_queue.h>

namespace gr::lrmimo::kernel {

estimate_queue::estimate_queue(int n_tx, int n_rx)
    : d_matrix_size(n_rx * n_tx), d_covariance_size(n_rx * n_rx)
{
    check_link_size(n_tx, n_rx);
}

std::size_t estimate_queue::bytes_of(const channel_state& state) const
{
    return sizeof(cfloat) *
           (state.count * d_matrix_size + state.noise_cov_count * d_covariance_size);
}

// The sender may reuse its arrays. Holding on to a PMT's aligned ones would also
// fragment the heap, and memory would creep up under a flood.
channel_state estimate_queue::copy_of(channel_state state) const
{
    const std::size_t gains = state.count * d_matrix_size;
    const auto copy =
        std::make_shared<std::vector<cfloat>>(bytes_of(state) / sizeof(cfloat));
    std::copy_n(state.matrices, gains, copy->data());
    std::copy_n(state.noise_cov, copy->size() - gains, copy->data() + gains);
    state.matrices = copy->data();
    state.noise_cov = copy->data() + gains;
    state.owner = copy;
    return state;
}

void estimate_queue::erase(waiting::iterator estimate)
{
    d_bytes -= bytes_of(estimate->second);
    d_waiting.erase(estimate);
}

std::size_t estimate_queue::push(const channel_state& state,
                                 std::optional<std::uint64_t> offset)
{
    const std::uint64_t from = offset.value_or(d_position);
    if (from < d_origin)
        return 1;
    if (const auto replaced = d_waiting.find(from); replaced != d_waiting.end())
        erase(replaced);
    d_has_schedule = offset && (d_has_schedule || *offset > 0);
    d_bytes += bytes_of(state);
    d_waiting.emplace(from, copy_of(state));

    // Of those that are due, only the newest will ever apply.
    while (size() > 1 && std::next(d_waiting.begin())->first <= d_position)
        erase(d_waiting.begin());
    std::size_t dropped = 0;
    for (; size() > 1 && (size() > max_estimates || d_bytes > max_bytes); dropped++)
        erase(std::prev(d_waiting.end()));
    return dropped;
}

void estimate_queue::advance(std::size_t length, const state_listener& report)
{
    while (true) {
        const std::uint64_t due = d_waiting.empty() ? never : d_waiting.begin()->first;
        const std::uint64_t sample = std::max(std::min(due, d_resume), d_position);
        if (sample >= d_position + length)
            break;
        if (due <= sample) {
            d_current = d_waiting.begin()->second;
            d_origin = due;
            erase(d_waiting.begin());
        }
        report(sample - d_position, current_from(sample));
    }
    d_position += length;
}

void estimate_queue::restart(bool were_samples_lost)
{
    const bool is_latest_due =
        !d_waiting.empty() && d_waiting.begin()->first <= d_position;
    const channel_state latest = is_latest_due ? d_waiting.begin()->second : d_current;
    const bool stays = !d_has_schedule &&
                       (latest.count == 1 || (latest.count > 1 && !were_samples_lost));
    d_waiting.clear();
    d_current = {};
    d_bytes = d_position = d_origin = 0;
    d_resume = never;
    d_has_schedule = false;
    if (stays)
        push(latest, {});
}

// A state counts its matrices from where it is reported. So for a late one, finish the
// matrix under way, and then report them all, starting with the next.
channel_state estimate_queue::current_from(std::uint64_t sample)
{
    channel_state state = d_current;
    d_resume = never;
    if (state.count <= 1 || sample == d_origin)
        return state;
    const std::size_t first = (sample - d_origin) / state.hold % state.count;
    const auto rotated =
        [&](const cfloat* all, std::size_t size, std::vector<cfloat>& to) {
            to.resize(state.count * size);
            std::rotate_copy(all, all + first * size, all + to.size(), to.begin());
            return to.data();
        };
    state.matrices = rotated(state.matrices, d_matrix_size, d_matrices);
    if (state.noise_cov_count > 1)
        state.noise_cov = rotated(state.noise_cov, d_covariance_size, d_covariances);
    if (const std::uint64_t into = (sample - d_origin) % state.hold; into != 0) {
        d_resume = sample + state.hold - into;
        state.count = 1;
        state.noise_cov_count = std::min<std::size_t>(state.noise_cov_count, 1);
    }
    return state;
}

} // namespace gr::lrmimo::kernel
