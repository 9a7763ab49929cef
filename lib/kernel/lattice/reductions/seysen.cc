// SPDX-License-Identifier: GPL-3.0-or-later
// Seysen's algorithm (1993), greedy, over the Gaussian integers. Each step adds a
// multiple of one column to another: the step that most lowers the sum, over the columns,
// of the squared length of a column times that of its dual vector.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/lattice/reductions/seysen.cc"
#include <hwy/foreach_target.h>

#include "kernel/interruption.h"
#include "kernel/lattice/basis_group-inl.h"
#include "kernel/lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

//! In each lane, column `to` gains `factor` times column `from`.
struct seysen_step {
    vec to;
    vec from;
    complex_lanes factor;
};

class seysen_state
{
public:
    explicit seysen_state(basis_group& group)
        : d_group(group),
          d_n(group.arrays().columns),
          d_gram(numbers<2>(group.scratch(4 * d_n * d_n))),
          d_dual_gram(d_gram + d_n * d_n)
    {
    }

    //! Forms both Gram matrices from H and U, since the steps let rounding errors grow.
    void refresh()
    {
        d_group.form_basis(true);
        const lattice_view<2> a(d_group.arrays());
        form_products(a, d_gram);
        orthogonalise(a, false);
        dualise(a);
        form_products(a, d_dual_gram);
    }

    //! Seysen's measure, which is n for an orthogonal basis.
    vec measure() const
    {
        vec sum = splat(0);
        for (int j = 0; j < d_n; j++)
            sum = MulAdd(diagonal(d_gram, j), diagonal(d_dual_gram, j), sum);
        return sum;
    }

    //! The factor is 0 where no step gains more than rounding could account for.
    seysen_step best_step() const
    {
        vec inverse[max_tx], dual_inverse[max_tx];
        for (int j = 0; j < d_n; j++) {
            inverse[j] = splat(0.5f) / diagonal(d_gram, j);
            dual_inverse[j] = splat(0.5f) / diagonal(d_dual_gram, j);
        }
        seysen_step best{ splat(0), splat(0), real_number<2>(splat(0)) };
        vec most = splat(0);
        for (int to = 0; to < d_n; to++)
            for (int from = 0; from < d_n; from++) {
                if (from == to)
                    continue;
                const int place = from * d_n + to;
                const complex_lanes ideal =
                    d_dual_gram[place] * dual_inverse[to] - d_gram[place] * inverse[from];
                const complex_lanes factor = round(ideal);
                const vec share =
                    add_dot(splat(-0x1p-14f), factor, ideal + ideal - factor);
                const vec gain =
                    share * diagonal(d_gram, from) * diagonal(d_dual_gram, to);
                const mask is_better = And(share > splat(0), gain > most);
                most = select(is_better, gain, most);
                best.to = select(is_better, splat(to), best.to);
                best.from = select(is_better, splat(from), best.from);
                best.factor = select(is_better, factor, best.factor);
            }
        return best;
    }

    void take(const seysen_step& step) const
    {
        const auto& [to, from, factor] = step;
        const complex_lanes negated = factor * splat(-1);
        add_line(lattice_view<2>(d_group.arrays()).u(0), d_n, 1, step);
        add_line(d_gram, 1, d_n, step);
        add_line(d_gram, d_n, 1, { to, from, conj(factor) });
        add_line(d_dual_gram, 1, d_n, { from, to, conj(negated) });
        add_line(d_dual_gram, d_n, 1, { from, to, negated });
    }

private:
    HWY_INLINE vec diagonal(const complex_lanes* matrix, int j) const
    {
        return matrix[j * (d_n + 1)].part[0];
    }

    void form_products(const lattice_view<2> a, complex_lanes* gram) const
    {
        for (int i = 0; i < d_n; i++)
            for (int j = 0; j <= i; j++) {
                gram[i * d_n + j] = inner_product(a.q(i), a.q(j), a.height());
                gram[j * d_n + i] = conj(gram[i * d_n + j]);
            }
    }

    //! Takes the step on rows or on columns. Each lane picks its own two.
    void add_line(complex_lanes* matrix,
                  int line_step,
                  int step,
                  const seysen_step& what) const
    {
        for (int i = 0; i < d_n; i++, matrix += step) {
            complex_lanes picked = matrix[0];
            for (int line = 1; line < d_n; line++)
                picked =
                    select(what.from == splat(line), matrix[line * line_step], picked);
            picked = add_product(real_number<2>(splat(0)), what.factor, picked);
            for (int line = 0; line < d_n; line++) {
                complex_lanes& entry = matrix[line * line_step];
                entry = select(what.to == splat(line), entry + picked, entry);
            }
        }
    }

    basis_group& d_group;
    int d_n;
    complex_lanes* d_gram;
    complex_lanes* d_dual_gram;
};

//! U = I, or complex LLL's where single precision could not follow the steps from there.
static void start_seysen(basis_group& group, seysen_state& state)
{
    const lattice_view<2> a(group.arrays());
    group.sort_regular_channel(true);
    set_identity(a);
    state.refresh();
    if (const mask is_hard = Not(state.measure() < splat(0x1p20f)); any(is_hard)) {
        reduce_by_clll(group, {});
        group.save_u();
        set_identity(a);
        group.restore_u(is_hard);
        state.refresh();
    }
}

reduction_result reduce_by_seysen(basis_group& group, const reducer_options& /*options*/)
{
    constexpr int max_rounds = 16;
    seysen_state state(group);
    start_seysen(group, state);
    const lattice_view<2> a(group.arrays());
    reduction_result result = no_swaps();
    for (int round = 1;; round++) {
        const vec before = result.swaps;
        result.unfinished = no_lanes();
        for (int steps = 0; steps < 4 * a.n() * a.n(); steps++) {
            seysen_step step = state.best_step();
            const vec size = largest_part(step.factor);
            result.unfinished = Or(result.unfinished, size > splat(0));
            result.largest_in_u = largest_in_u(a);
            const mask moves =
                And(size > splat(0), size * result.largest_in_u < splat(0x1p22f));
            if (!any(moves))
                break;
            step.factor = select(moves, step.factor, a.zero());
            state.take(step);
            result.swaps = result.swaps + IfThenElseZero(moves, splat(1));
        }
        // A basis is finished when fresh Gram matrices show no step.
        if (round == max_rounds || !any(result.swaps > before))
            break;
        interruption_point();
        state.refresh();
    }
    result.largest_in_u = largest_in_u(a);
    return result;
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
