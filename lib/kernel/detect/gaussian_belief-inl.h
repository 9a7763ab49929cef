// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_GAUSSIAN_BELIEF_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_GAUSSIAN_BELIEF_INL
#undef LRMIMO_GAUSSIAN_BELIEF_INL
#else
#define LRMIMO_GAUSSIAN_BELIEF_INL
#endif

#include "kernel/simd/number-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! A Gaussian factor exp(shift x - precision x^2 / 2) on each of a symbol's two axes.
struct gaussian_factor {
    complex_lanes precision;
    complex_lanes shift;
};

//! The covariances of one symbol's two axes with another's.
struct covariance_block { // NOLINT(bugprone-reserved-identifier): as for strip
    complex_lanes of_axis[2];
};

/*!
 * \brief The likelihood times a Gaussian site for each symbol, on the real model.
 *
 * It is kept as a mean and a covariance, so changing one site is an update of rank two,
 * and no matrix is ever inverted.
 */
class gaussian_belief
{
public:
    explicit gaussian_belief(int n_tx) : d_n(n_tx), d_memory(floats_for(n_tx) + 10 * n_tx)
    {
    }

    //! In the lower triangle of the covariance.
    static int floats_for(int n_tx) { return 2 * n_tx * (n_tx + 1); }
    static int block_index(int row, int column) { return row * (row + 1) / 2 + column; }

    //! Starts from sites of mean 0, with one precision or one for each. The caller sets
    //! the means.
    void start(const vec* covariance,
               const vec* precisions,
               bool has_one_each,
               bool will_change)
    {
        const auto* const given = reinterpret_cast<const covariance_block*>(covariance);
        for (int i = 0; i < d_n; i++) {
            for (int j = will_change ? 0 : i; j <= i; j++)
                block(i, j) = given[block_index(i, j)];
            const vec precision = precisions[has_one_each ? i : 0];
            site(i) = { { precision, precision }, real_number<2>(splat(0)) };
        }
    }

    HWY_INLINE complex_lanes& mean(int i) const { return numbers<2>(d_memory.data())[i]; }

    HWY_INLINE complex_lanes variance(int i) const
    {
        return { block(i, i).of_axis[0].part[0], block(i, i).of_axis[1].part[1] };
    }

    HWY_INLINE gaussian_factor& site(int i) const
    {
        return reinterpret_cast<gaussian_factor*>(&d_memory[2 * d_n])[i];
    }

    //! What the samples and the other sites say of a symbol.
    HWY_INLINE gaussian_factor cavity(int i) const
    {
        gaussian_factor rest;
        LRMIMO_EACH (axis, 2) {
            const vec precision = splat(1) / variance(i).part[axis];
            rest.precision.part[axis] =
                Max(precision - site(i).precision.part[axis], splat(0));
            rest.shift.part[axis] =
                MulSub(mean(i).part[axis], precision, site(i).shift.part[axis]);
        }
        return rest;
    }

    //! With D the change of precision, C the symbol's columns and S its own block, the
    //! covariance loses C (I + DS)^-1 D C^T. In the last turn through the symbols, those
    //! before this one need only their variances.
    HWY_NOINLINE void set_site(int s, const gaussian_factor& wanted, bool is_last_turn)
    {
        const complex_lanes change = wanted.precision - site(s).precision;
        const complex_lanes push =
            wanted.shift - site(s).shift - by_axis(change, mean(s));
        const covariance_block inverse = inverse_of_update(change, block(s, s));
        site(s) = wanted;

        covariance_block* const columns = blocks(6 * d_n);
        covariance_block* const own_row = &block(s, 0);
        covariance_block* row = &block(0, 0);
        complex_lanes* const means = &mean(0);
        for (int i = 0, n = d_n; i < n; row += ++i) {
            const covariance_block column = columns[i] =
                i >= s ? row[s] : transposed(own_row[i]);
            // The symbol's own columns are scaled, since a difference would cancel.
            covariance_block scaled, loss;
            LRMIMO_EACH (axis, 2) {
                scaled.of_axis[axis] = { dot(column.of_axis[axis], inverse.of_axis[0]),
                                         dot(column.of_axis[axis], inverse.of_axis[1]) };
                loss.of_axis[axis] = by_axis(scaled.of_axis[axis], change);
                LRMIMO_EACH (own, 2)
                    means[i].part[axis] = MulAdd(scaled.of_axis[axis].part[own],
                                                 push.part[own],
                                                 means[i].part[axis]);
            }
            if (i >= s)
                row[s] = scaled;
            else
                own_row[i] = transposed(scaled);
            for (int j = is_last_turn && i < s ? i : 0; j <= i && i != s; j++)
                if (j != s)
                    subtract_product(row[j], loss, columns[j]);
        }
    }

private:
    HWY_INLINE covariance_block* blocks(int at) const
    {
        return reinterpret_cast<covariance_block*>(&d_memory[at]);
    }

    HWY_INLINE covariance_block& block(int row, int column) const
    {
        return blocks(10 * d_n)[block_index(row, column)];
    }

    HWY_INLINE static complex_lanes by_axis(const complex_lanes& a,
                                            const complex_lanes& b)
    {
        return { a.part[0] * b.part[0], a.part[1] * b.part[1] };
    }

    HWY_INLINE static vec dot(const complex_lanes& a, const complex_lanes& b)
    {
        return MulAdd(a.part[0], b.part[0], a.part[1] * b.part[1]);
    }

    HWY_INLINE static covariance_block transposed(const covariance_block& a)
    {
        return { { { a.of_axis[0].part[0], a.of_axis[1].part[0] },
                   { a.of_axis[0].part[1], a.of_axis[1].part[1] } } };
    }

    //! (I + DS)^-1, by columns.
    HWY_INLINE static covariance_block inverse_of_update(const complex_lanes& change,
                                                         const covariance_block& own)
    {
        const vec a = MulAdd(change.part[0], own.of_axis[0].part[0], splat(1));
        const vec b = change.part[0] * own.of_axis[0].part[1];
        const vec c = change.part[1] * own.of_axis[0].part[1];
        const vec d = MulAdd(change.part[1], own.of_axis[1].part[1], splat(1));
        const vec scale = splat(1) / NegMulAdd(b, c, a * d);
        return { { complex_lanes(d, Neg(c)) * scale, complex_lanes(Neg(b), a) * scale } };
    }

    //! from -= a b^T
    HWY_INLINE static void subtract_product(covariance_block& from,
                                            const covariance_block& a,
                                            const covariance_block& b)
    {
        const covariance_block right = b;
        LRMIMO_EACH (row, 2)
            LRMIMO_EACH (column, 2) {
                vec& entry = from.of_axis[row].part[column];
                entry = NegMulAdd(a.of_axis[row].part[1],
                                  right.of_axis[column].part[1],
                                  NegMulAdd(a.of_axis[row].part[0],
                                            right.of_axis[column].part[0],
                                            entry));
            }
    }

    int d_n;
    vec_buffer d_memory; //!< the means, the sites, a column of scratch, the covariance
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
