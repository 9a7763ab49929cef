// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <gnuradio/lrmimo/kernel/matrix_table.h>

namespace gr::lrmimo::kernel {

void check_matrices_per_tag(const std::string& name, int count, int n_tx, int n_rx)
{
    check_range(
        name, count, 1, std::min(max_matrices_per_tag, max_gains_per_tag / n_tx / n_rx));
}

matrix_table::matrix_table(std::vector<cfloat> gains, int n_tx, int n_rx)
    : d_gains(std::move(gains))
{
    if (d_gains.empty() || d_gains.size() % (n_rx * n_tx) != 0)
        refuse("channels",
               std::to_string(d_gains.size()) + " gains",
               "one or more matrices of " + std::to_string(n_rx) + " x " +
                   std::to_string(n_tx));
}

void matrix_table::read(std::vector<cfloat>& matrices)
{
    for (std::size_t done = 0; done < matrices.size();) {
        const auto count = std::min(matrices.size() - done, d_gains.size() - d_next);
        std::copy_n(&d_gains[d_next], count, &matrices[done]);
        done += count;
        d_next = (d_next + count) % d_gains.size();
    }
}

} // namespace gr::lrmimo::kernel
