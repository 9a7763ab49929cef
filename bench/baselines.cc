// SPDX-License-Identifier: GPL-3.0-or-later
// What a careful programmer would write: fixed sizes, one problem at a time, built with
// -O3 -march=native -fcx-limited-range.
#include "cases.h"
#include "kernel/lattice/reference_lll.h"
#include <Eigen/QR>
#include <hwy/highway.h>

namespace gr::lrmimo::bench {

namespace {

template <int Rows, int Columns>
[[gnu::flatten]] void reduce_one(kernel::reference_lll<cfloat, Rows, Columns>& lll,
                                 const cfloat* h)
{
    for (int i = 0; i < Rows; i++)
        for (int j = 0; j < Columns; j++)
            lll.h(i, j) = *h++;
    // In single precision a singular matrix would never end.
    lll.reduce(delta, 100 * Columns * Columns);
}

template <int Rows, int Columns>
void add_algorithm_1(const reduction_case& task)
{
    if (task.n_rx != Rows || task.n_tx != Columns)
        return;
    add(task.name + "/baseline", [&task](benchmark::State& state) {
        kernel::reference_lll<cfloat, Rows, Columns> lll;
        std::vector<cfloat> bases(task.h.size()),
            transforms(task.count() * Columns * Columns);
        repeat(state, task.count(), [&] {
            for (std::size_t k = 0; k < task.count(); k++) {
                reduce_one(lll, &task.h[k * Rows * Columns]);
                std::copy_n(&lll.h(0, 0), Rows * Columns, &bases[k * Rows * Columns]);
                std::copy_n(
                    &lll.u(0, 0), Columns * Columns, &transforms[k * Columns * Columns]);
            }
        });
    });
}

//! Algorithm 1, Eigen's QR and SIC for square QAM.
template <int N>
class scalar_sic
{
    using matrix = Eigen::Matrix<cfloat, N, N>;
    using vector = Eigen::Matrix<cfloat, N, 1>;

    //! With the real and imaginary parts apart, a product needs no shuffles.
    template <int Columns>
    struct planes {
        explicit planes(const Eigen::Matrix<cfloat, N, Columns>& from =
                            Eigen::Matrix<cfloat, N, Columns>::Zero())
            : re(from.real()), im(from.imag())
        {
        }

        template <class Planes>
        void add(const Planes& other, int column, cfloat factor)
        {
            re += other.re.col(column) * factor.real() -
                  other.im.col(column) * factor.imag();
            im += other.re.col(column) * factor.imag() +
                  other.im.col(column) * factor.real();
        }

        Eigen::Array<float, N, Columns> re, im;
    };

public:
    explicit scalar_sic(const kernel::grid& grid)
        : d_step(grid.step), d_top(grid.columns - 1), d_offset(grid.offset)
    {
    }

    //! Decides one vector without forming Q.
    void detect_once(const cfloat* h, const cfloat* y, cfloat* x)
    {
        factor(h);
        vector t = Eigen::Map<const vector>(y) / d_step - d_shift;
        t.applyOnTheLeft(d_qr.householderQ().adjoint());
        cancel(planes<1>(d_inverse.cwiseProduct(t)), x);
    }

    //! Folds the scale, the offset and 1 / R_ii into one filter, for many vectors.
    void prepare(const cfloat* h)
    {
        factor(h);
        matrix filter;
        for (int j = 0; j < N; j++) {
            vector column = vector::Unit(j);
            column.applyOnTheLeft(d_qr.householderQ().adjoint());
            filter.col(j) = d_inverse.cwiseProduct(column);
        }
        d_shift = -(filter * d_shift);
        d_filter = planes<N>(filter / d_step);
    }

    void detect(const cfloat* y, cfloat* x) const
    {
        planes<1> z(d_shift);
        for (int j = 0; j < N; j++)
            z.add(d_filter, j, y[j]);
        cancel(z, x);
    }

private:
    void factor(const cfloat* h)
    {
        reduce_one(d_lll, h);
        d_u = planes<N>(Eigen::Map<const matrix>(&d_lll.u(0, 0)));
        d_qr.compute(Eigen::Map<const matrix>(&d_lll.h(0, 0)));
        d_inverse = d_qr.matrixQR().diagonal().real().cwiseInverse();
        d_feedback = planes<N>(-(d_inverse.asDiagonal() * d_qr.matrixQR()));
        d_shift = Eigen::Map<const matrix>(h).colwise().sum().transpose() * d_offset;
    }

    //! By whole columns, so that z stays in registers.
    void cancel(planes<1> z, cfloat* x) const
    {
        planes<1> point;
#pragma GCC unroll 8
        for (int j = N - 1; j >= 0; j--) {
            const cfloat decided(std::nearbyint(z.re[j]), std::nearbyint(z.im[j]));
            z.add(d_feedback, j, decided);
            point.add(d_u, j, decided);
        }
        point.re = (point.re.max(0).min(d_top) + d_offset.real()) * d_step;
        point.im = (point.im.max(0).min(d_top) + d_offset.imag()) * d_step;
        for (int i = 0; i < N; i++)
            x[i] = { point.re[i], point.im[i] };
    }

    float d_step;
    float d_top;
    cfloat d_offset;
    kernel::reference_lll<cfloat, N, N> d_lll;
    Eigen::HouseholderQR<matrix> d_qr;
    Eigen::Matrix<float, N, 1> d_inverse;
    planes<N> d_u, d_filter, d_feedback;
    vector d_shift;
};

template <int N>
void add_scalar_sic(const detection_case& task)
{
    if (task.link.n_rx != N || task.link.n_tx != N || task.kind != contest::sic ||
        !task.prepares)
        return;
    add(task.name + "/baseline", [&link = task.link](benchmark::State& state) {
        scalar_sic<N> sic(link.grid);
        std::vector<cfloat> x(link.vectors * N);
        repeat(state, link.vectors, [&] {
            for (std::size_t first = 0; first < link.vectors; first += link.hold) {
                const cfloat* const h = &link.h[first / link.hold * N * N];
                if (link.hold == 1) {
                    sic.detect_once(h, &link.y[first * N], &x[first * N]);
                    continue;
                }
                sic.prepare(h);
                for (std::size_t i = first; i < first + link.hold; i++)
                    sic.detect(&link.y[i * N], &x[i * N]);
            }
        });
        report_errors(state, link, link.vectors, [&](std::size_t i, int tx) {
            return x[i * N + tx];
        });
    });
}

} // namespace

void add_baselines(const reduction_case& task)
{
    add_algorithm_1<2, 2>(task);
    add_algorithm_1<3, 2>(task);
    add_algorithm_1<3, 3>(task);
    add_algorithm_1<4, 4>(task);
    add_algorithm_1<6, 6>(task);
    add_algorithm_1<8, 8>(task);
    add_algorithm_1<16, 16>(task);
    add_algorithm_1<32, 32>(task);
    add_algorithm_1<64, 16>(task);
}

void add_baselines(const detection_case& task) { add_scalar_sic<4>(task); }

namespace hn = hwy::HWY_NAMESPACE;

//! Independent chains of multiply-adds in registers.
template <class Tag>
static void add_fma_rate(const std::string& who, Tag tag)
{
    add("core/peak/" + who, [tag](benchmark::State& state) {
        constexpr int chains = 12, steps = 4096;
        float seed = 0.5f;
        repeat(state, chains * steps * Lanes(tag), [&] {
            benchmark::DoNotOptimize(seed);
            const auto factor = Set(tag, seed);
            hn::Vec<Tag> sums[chains];
            for (int i = 0; i < chains; i++)
                sums[i] = Set(tag, seed + i);
            for (int step = 0; step < steps; step++)
                for (auto& sum : sums)
                    sum = MulAdd(sum, factor, factor);
            auto total = Zero(tag);
            for (const auto& sum : sums)
                total = total + sum;
            benchmark::DoNotOptimize(GetLane(SumOfLanes(tag, total)));
        });
    });
}

void add_fma_rate()
{
    add_fma_rate("fma", hn::ScalableTag<float>());
    add_fma_rate("fma avx2", hn::CappedTag<float, 8>());
}

} // namespace gr::lrmimo::bench
