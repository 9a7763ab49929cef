// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>
#include <vector>

namespace gr::lrmimo::kernel {

/*!
 * \brief Modified Gram-Schmidt on one matrix, taking the column of least rank() first.
 *
 * `columns` are sorted along with those of `matrix`, and keep their squared norms in
 * `weight`; one below `vanished` becomes 0. Each vector ends up divided by its weight.
 */
template <class Scalar, class Column, class Rank>
void sorted_qr(Scalar* matrix,
               int height,
               std::vector<Column>& columns,
               Scalar* mu,
               double vanished,
               const Rank& rank)
{
    const int n = columns.size();
    const auto q = [&](int j) {
        return Eigen::Map<Eigen::Matrix<Scalar, Eigen::Dynamic, 1>>(matrix + j * height,
                                                                    height);
    };
    for (int j = 0; j < n; j++) {
        int next = j;
        for (int k = j + 1; k < n; k++)
            next = rank(columns[k]) < rank(columns[next]) ? k : next;
        std::swap(columns[j], columns[next]);
        std::swap_ranges(q(j).data(), q(j).data() + height, q(next).data());
        std::swap_ranges(mu + j * n, mu + j * n + j, mu + next * n);

        if (columns[j].weight < vanished)
            columns[j].weight = 0;
        const double inverse = columns[j].weight > 0 ? 1 / columns[j].weight : 0;
        for (int k = j + 1; k < n; k++) {
            const Scalar share = mu[k * n + j] = q(j).dot(q(k)) * inverse;
            q(k) -= share * q(j);
            columns[k].weight = q(k).squaredNorm();
        }
        q(j) *= inverse;
    }
}

} // namespace gr::lrmimo::kernel
