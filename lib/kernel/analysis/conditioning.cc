// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/analysis/eigenvalues.h"
#include <algorithm>
#include <gnuradio/lrmimo/kernel/conditioning.h>
#include <vector>

namespace gr::lrmimo::kernel {

namespace {

constexpr std::size_t max_matrices = 16;
constexpr std::size_t max_gains = 4096; // over all the matrices, to bound the work
constexpr double max_condition = 1e7;

//! A reducer's basis as the real model of (4), which has the same singular values.
Eigen::MatrixXd real_model(const float* basis, int n_tx, int n_rx, reduction_t reduction)
{
    Eigen::MatrixXd model(2 * n_rx, 2 * n_tx);
    if (is_real(reduction)) {
        for (int row = 0; row < 2 * n_rx; row++)
            for (int column = 0; column < 2 * n_tx; column++)
                model(row, column) = *basis++;
        return model;
    }
    for (int row = 0; row < n_rx; row++)
        for (int column = 0; column < n_tx; column++, basis += 2) {
            model(row, column) = model(row + n_rx, column + n_tx) = basis[0];
            model(row + n_rx, column) = basis[1];
            model(row, column + n_tx) = -basis[1];
        }
    return model;
}

double condition_number(const Eigen::MatrixXd& basis)
{
    const Eigen::MatrixXd gram = basis.transpose().lazyProduct(basis);
    const auto ascending = eigenvalues_of(gram);
    const double condition = std::sqrt(ascending(gram.cols() - 1) / ascending(0));
    return ascending(0) > 0 && condition <= max_condition
               ? condition
               : std::numeric_limits<double>::infinity();
}

channel_state single_matrix(channel_state channel, std::size_t index, int n_tx, int n_rx)
{
    channel.matrices += index * n_rx * n_tx;
    channel.count = 1;
    if (channel.noise_cov_count > 1) {
        channel.noise_cov += index * n_rx * n_rx;
        channel.noise_cov_count = 1;
    }
    return channel;
}

double median(std::vector<double> values)
{
    std::sort(values.begin(), values.end());
    return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

} // namespace

conditioning measure_conditioning(const channel_state& channel,
                                  int n_tx,
                                  int n_rx,
                                  const reducer_options& options)
{
    if (n_rx < n_tx) // H is no basis
        return {};
    reducer_options bounded = options;
    bounded.max_nodes = std::min(options.max_nodes, default_node_budget);
    reducer whitening(n_tx, n_rx, { reduction_t::none }), reducing(n_tx, n_rx, bounded);
    const std::size_t gains = n_rx * n_tx;
    const std::size_t picks =
        std::min({ channel.count, max_matrices, max_gains / gains });

    std::vector<float> basis(4 * gains);
    std::vector<double> before, after;
    double total_swaps = 0;
    for (std::size_t pick = 0; pick < picks; pick++) {
        const std::size_t index = (2 * pick + 1) * channel.count / (2 * picks);
        const channel_state one = single_matrix(channel, index, n_tx, n_rx);
        std::int32_t swaps = 0;
        status_t status = status_t::ok;
        reducing.reduce(one, { nullptr, basis.data(), &swaps, &status });
        if (is_erasure(status))
            continue;
        total_swaps += swaps;
        after.push_back(
            condition_number(real_model(basis.data(), n_tx, n_rx, options.reduction)));
        whitening.reduce(one, { nullptr, basis.data() });
        before.push_back(
            condition_number(real_model(basis.data(), n_tx, n_rx, reduction_t::none)));
    }
    if (after.empty())
        return {};
    return { after.size(), median(before), median(after), total_swaps / after.size() };
}

} // namespace gr::lrmimo::kernel
