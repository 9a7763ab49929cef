// SPDX-License-Identifier: GPL-3.0-or-later
// Other libraries, on the real model (4). Their inputs are converted before the timing.
#include "cases.h"
#include <NTL/LLL.h>
#include <fplll/wrapper.h>
#include <itpp/comm/modulator_nd.h>

namespace gr::lrmimo::bench {

namespace {

constexpr double integer_scale = 1 << 16;

double real_model(const cfloat* h, int n_tx, int n_rx, int row, int column)
{
    const cfloat gain = h[row % n_rx * n_tx + column % n_tx];
    return row / n_rx == column / n_tx ? gain.real()
           : row < n_rx                ? -gain.imag()
                                       : gain.imag();
}

//! Times a general LLL, whose vectors are rows of integers, on part of the batch.
template <class Matrix, class Make, class Reduce>
void add_general_lll(const reduction_case& task,
                     const char* who,
                     Make make,
                     Reduce reduce)
{
    add(task.name + "/" + who, [=, &task](benchmark::State& state) {
        const int n_tx = task.n_tx, n_rx = task.n_rx;
        std::vector<Matrix> bases(
            std::min<std::size_t>(task.count(), 2 + 2048 / n_tx / n_tx),
            make(2 * n_tx, 2 * n_rx));
        for (std::size_t k = 0; k < bases.size(); k++) {
            const cfloat* const h =
                &task.h[k * task.count() / bases.size() * n_rx * n_tx];
            for (int j = 0; j < 2 * n_tx; j++)
                for (int i = 0; i < 2 * n_rx; i++)
                    bases[k][j][i] =
                        std::lround(integer_scale * real_model(h, n_tx, n_rx, i, j));
        }
        repeat(state, bases.size(), [&] {
            for (Matrix basis : bases)
                reduce(basis);
        });
    });
}

void time_sphere_decoder(benchmark::State& state, const qa::link& link)
{
    const int n_tx = link.n_tx, n_rx = link.n_rx;
    const std::size_t count = std::min<std::size_t>(link.vectors, 1024);
    std::vector<itpp::mat> channels(count, itpp::mat(2 * n_rx, 2 * n_tx));
    std::vector<itpp::vec> samples(count, itpp::vec(2 * n_rx));
    for (std::size_t k = 0; k < count; k++)
        for (int i = 0; i < 2 * n_rx; i++) {
            const cfloat y = link.y[k * n_rx + i % n_rx];
            samples[k][i] = i < n_rx ? y.real() : y.imag();
            for (int j = 0; j < 2 * n_tx; j++) // its PAM has unit power on each axis
                channels[k](i, j) =
                    real_model(link.matrix_of(k), n_tx, n_rx, i, j) * M_SQRT1_2;
        }

    itpp::ND_UPAM decoder(2 * n_tx, link.grid.columns);
    std::vector<itpp::QLLRvec> bits(count);
    // Starting at the noise's usual length finds a point at once most of the time.
    const double radius = std::sqrt(n_rx * link.noise_var);
    repeat(state, count, [&] {
        for (std::size_t k = 0; k < count; k++)
            decoder.sphere_decoding(samples[k], channels[k], radius, 1e3, 1.5, bits[k]);
    });
    report_errors(state, link, count, [&](std::size_t k, int tx) {
        const itpp::vec x = decoder.modulate_bits(bits[k] < 0) * M_SQRT1_2;
        return cfloat(x[tx], x[n_tx + tx]);
    });
}

} // namespace

void add_peers(const reduction_case& task)
{
    using fplll_matrix = fplll::ZZ_mat<long>;
    add_general_lll<fplll_matrix>(
        task,
        "fplll",
        [](int rows, int columns) { return fplll_matrix(rows, columns); },
        [](fplll_matrix& basis) {
            fplll_matrix u(basis.get_rows(), basis.get_rows());
            fplll::lll_reduction(basis, u, delta, 0.51, fplll::LM_FAST, fplll::FT_DOUBLE);
        });
    add_general_lll<NTL::mat_ZZ>(
        task,
        "ntl",
        [](int rows, int columns) { return NTL::mat_ZZ(NTL::INIT_SIZE, rows, columns); },
        [](NTL::mat_ZZ& basis) {
            NTL::mat_ZZ u;
            NTL::LLL_FP(basis, u, delta);
        });
}

void add_peers(const detection_case& task)
{
    if (task.kind == contest::search && task.link.hold == 1)
        add(task.name + "/itpp",
            [&task](benchmark::State& state) { time_sphere_decoder(state, task.link); });
}

} // namespace gr::lrmimo::bench
