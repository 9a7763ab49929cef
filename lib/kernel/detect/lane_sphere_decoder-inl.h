// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_LANE_SPHERE_DECODER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_LANE_SPHERE_DECODER_INL
#undef LRMIMO_LANE_SPHERE_DECODER_INL
#else
#define LRMIMO_LANE_SPHERE_DECODER_INL
#endif

#include "kernel/detect/lane_search-inl.h"
#include "kernel/detect/method-inl.h"
#include "kernel/lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

/*!
 * \brief Hard ML decisions in single precision, for the vectors where that can prove
 * them.
 *
 * It searches the sorted columns of H itself, where the constellation is a box. The
 * steps for a vector, and whether they suffice, do not depend on its neighbours.
 */
class lane_sphere_decoder
{
public:
    //! Every pass goes down to a leaf. With more streams, the scalar search saves more by
    //! leaving a path early than the lanes gain.
    static constexpr int most_streams = std::min(lanes, 8);

    explicit lane_sphere_decoder(const detection_task& task)
        : d_node_budget(task.options.node_budget),
          d_boxes(task.grids),
          d_is_mixed(task.grids.is_mixed()),
          d_h(2 * task.n_rx * task.n_tx),
          d_factors(lattice_view<2>::vectors_for(task.n_rx, task.n_tx)),
          d_arrays{ 2, task.n_rx, task.n_tx, task.n_rx, d_h.data(), d_factors.data() },
          d_apart(task.n_tx),
          d_together(task.n_tx)
    {
        for (const grid& each : task.grids.distinct())
            d_extent =
                std::max(d_extent,
                         std::norm(each.offset) +
                             std::norm(std::complex<double>(each.columns, each.rows)));
        for (int symbol = 0; symbol < task.n_tx; symbol++)
            d_apart.top(symbol) = d_boxes[0].top;
        d_h[0] = splat(NAN);
    }

    //! Takes H in C order from part(e). Repeating the last costs only a comparison.
    template <class Parts>
    HWY_INLINE void set_channel(const Parts& part)
    {
        mask is_same = Not(no_lanes());
        for (int e = 0, size = 2 * d_arrays.rows * d_arrays.columns; e < size; e++) {
            is_same = And(is_same, d_h[e] == part(e));
            d_h[e] = part(e);
        }
        if (any(Not(is_same)))
            factor();
    }

    //! Writes the `cells` of the `wanted` lanes, and returns those that it could not
    //! prove. It uses up the `target`, which is y in grid units.
    HWY_NOINLINE lane_set decide(complex_lanes* target, mask wanted, vec* cells)
    {
        const lattice_view<2> a(d_arrays);
        // With an error e in a residual r, 2 r e <= m r^2 + e^2 / m for the margin m.
        const vec size = squared_length(target, a.rows()) + d_reach;
        const vec squared_error = size * splat(0x1p-43f * a.rows());
        plant_tree(a, target);
        d_apart.start(wanted,
                      MulAdd(squared_length(target, a.rows()),
                             splat(search_margin),
                             squared_error * splat(8 / search_margin)));
        d_apart.search(d_together, d_node_budget);

        const mask proven = And(wanted, d_apart.is_certain());
        for (int j = 0; j < a.n(); j++)
            for (int stream = 0; stream < a.n(); stream++)
                cells[stream] = select(And(proven, a.order(j) == splat(stream)),
                                       d_apart.cell(a.n() - 1 - j),
                                       cells[stream]);
        return lanes_in(AndNot(proven, wanted));
    }

private:
    HWY_NOINLINE void factor()
    {
        with_view(d_arrays, [this](const auto a) LRMIMO_LAMBDA {
            copy_channel(a);
            orthogonalise(a, true);
            d_reach =
                squared_length(&a.h(0, 0), a.rows() * a.n()) * splat(a.n() * d_extent);
        });
        const lattice_view<2> a(d_arrays);
        for (int j = 0; d_is_mixed && j < a.n(); j++) {
            complex_lanes& top = d_apart.top(a.n() - 1 - j);
            for (int stream = 0; stream < a.n(); stream++)
                top = select(a.order(j) == splat(stream), d_boxes[stream].top, top);
        }
    }

    //! Each projection is taken off before the next, which keeps its error that of H.
    HWY_INLINE void plant_tree(const lattice_view<2> a, complex_lanes* target) const
    {
        for (int j = 0, symbol = a.n() - 1; symbol >= 0; j++, symbol--) {
            const complex_lanes centre =
                inner_product(a.q(j), target, a.rows()) * inverse_of(a.norm(j));
            for (int row = 0; row < a.rows(); row++)
                target[row] = sub_product(target[row], centre, a.q(j)[row]);

            d_apart.weight(symbol) = a.norm(j);
            d_apart.centre(symbol) = centre;
            complex_lanes* const shares = d_apart.shares(symbol);
            for (int above = 0; above < symbol; above++)
                shares[above] = a.mu(a.n() - 1 - above)[j];
        }
    }

    int d_node_budget;
    stream_boxes d_boxes;
    bool d_is_mixed;
    double d_extent = 0; //!< bounds the squared size of a symbol and its offset
    vec_buffer d_h;
    vec_buffer d_factors;
    lattice_arrays d_arrays;
    vec d_reach = splat(0); //!< bounds |Hx|^2
    lane_search d_apart;
    lane_search d_together;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
