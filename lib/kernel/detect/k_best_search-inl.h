// SPDX-License-Identifier: GPL-3.0-or-later
#if defined(LRMIMO_K_BEST_SEARCH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_K_BEST_SEARCH_INL
#undef LRMIMO_K_BEST_SEARCH_INL
#else
#define LRMIMO_K_BEST_SEARCH_INL
#endif

#include "kernel/detect/layer_filters-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

/*!
 * \brief K-best on a reduced basis for one chunk of samples, with no branch on the data.
 *
 * A candidate is one integer: the upper bits of its distance, then its step from the
 * nearest integer on each axis, then its parent. Sorting is then Min and Max alone.
 */
template <int P>
class k_best_search
{
public:
    k_best_search(const detection_task& task, const layer_filters<P>& filters)
        : d_layout(filters.layout),
          d_weights(filters.weights),
          d_list_size(task.options.list_size),
          d_limits(task.grid),
          d_group_size(d_layout.layers * P * tile_chunks),
          d_paths(groups_for(d_list_size) * d_group_size),
          d_next(groups_for(d_list_size) * d_group_size),
          d_keys(max_list_size + 1),
          d_pruned(d_layout.layers)
    {
    }

    //! `filtered` has a strip for each layer, before cancellation. Returns the paths
    //! kept.
    int search(chunk_matrices matrices, const vec* filtered, int chunk)
    {
        int alive = 1;
        d_keys[0] = splat(0);
        for (int layer = 0; layer < d_layout.layers; layer++) {
            const layer_view view{ load_number<P>(filtered, layer, chunk),
                                   matrices.values[d_weights + layer],
                                   matrices,
                                   d_layout.row(layer) + (1 + d_layout.inputs) * P,
                                   layer,
                                   alive };
            alive = children_kept(alive);
            if (P == 2 && d_list_size <= 4)
                rank_children<4>(view);
            else if (P == 2 && d_list_size <= 16)
                rank_children<16>(view);
            else
                rank_children<0>(view);
            adopt_children(layer, view.parents, alive);
        }
        return alive;
    }

    //! Four paths, as a strip for each layer. A last group repeats the best path.
    const vec* group(int index) const { return &d_paths[index * d_group_size]; }

    int children_kept(int parents) const
    {
        return std::min(d_list_size, parents * (P == 2 ? 9 : 3));
    }

    //! The distance of the nearest path that the last search dropped at this layer.
    vec nearest_pruned(int layer) const { return d_pruned[layer]; }

    static int groups_for(int paths) { return (paths + tile_chunks - 1) / tile_chunks; }

private:
    static constexpr int parent_bits = 6, step_bits = 3;
    static constexpr int code_mask = (1 << (parent_bits + 2 * step_bits)) - 1;
    static constexpr int no_step = 2; //!< steps run from -2 to 2
    static_assert(max_list_size <= 1 << parent_bits);

    struct layer_view {
        number<P> filtered;
        vec weight;
        chunk_matrices matrices;
        int feedback;
        int layer;
        int parents;
    };

    //! The three nearest integers on one axis: what each adds to the distance and the
    //! code.
    struct axis_steps {
        vec extra[3];
        ivec code[3];
    };

    //! On the whole lattice: one step towards the estimate, and one away.
    template <int Axis>
    HWY_INLINE static axis_steps free_steps(vec error, vec weight)
    {
        constexpr int one = 1 << (parent_bits + Axis * step_bits);
        const vec slope = Abs(error) * (weight + weight);
        const ivec towards =
            splat_int(one) - (BroadcastSignBit(bits_of(error)) & splat_int(2 * one));
        return { { splat(0), weight - slope, weight + slope },
                 { splat_int(0), towards, Neg(towards) } };
    }

    //! Inside the constellation.
    template <int Axis>
    HWY_INLINE axis_steps limited_steps(vec nearest, vec error, vec weight) const
    {
        const vec top = d_limits.top.part[Axis], towards = CopySignToAbs(splat(1), error);
        const vec second =
            select(is_outside(nearest + towards, top), Neg(towards), towards);
        const vec third =
            select(is_outside(nearest - second, top), second + second, Neg(second));
        axis_steps steps{ { splat(0) }, { splat_int(0) } };
        LRMIMO_UNROLL
        for (int rank = 1; rank < 3; rank++) {
            const vec step = rank == 1 ? second : third;
            steps.extra[rank] = select(is_outside(nearest + step, top),
                                       splat(0x1p120f),
                                       weight * step * (step - (error + error)));
            steps.code[rank] = hn::ShiftLeft<parent_bits + Axis * step_bits>(
                bits_of(step + box::bias()) - bits_of(box::bias()));
        }
        return steps;
    }

    template <int Axis>
    HWY_INLINE axis_steps steps_on(vec nearest, vec error, vec weight) const
    {
        return d_layout.limits ? limited_steps<Axis>(nearest, error, weight)
                               : free_steps<Axis>(error, weight);
    }

    HWY_INLINE static mask is_outside(vec level, vec top)
    {
        return Or(Lt(level, splat(0)), Gt(level, top));
    }

    //! Inserts a key that has at least `first` better ones. Capacity 0 means `size`. One
    //! more slot holds the best key that fell out.
    template <int Capacity>
    HWY_INLINE static void insert(ivec key, int first, ivec* sorted, int size)
    {
        if (Capacity == 0 && AllFalse(int_tag(), key < sorted[size]))
            return;
        const int last = Capacity > 0 ? Capacity : size;
        LRMIMO_UNROLL
        for (int slot = first; slot < last; slot++) {
            const ivec held = sorted[slot];
            sorted[slot] = Min(held, key);
            key = Max(held, key);
        }
        sorted[last] = Min(sorted[last], key);
    }

    template <int Capacity>
    HWY_INLINE void offer_children(const layer_view& view,
                                   int parent,
                                   number<P> estimate,
                                   ivec* sorted) const
    {
        const number<P> nearest =
            round(d_layout.limits ? d_limits.limit(estimate) : estimate);
        const number<P> error = estimate - nearest;
        store_number(nearest,
                     &d_paths[parent / tile_chunks * d_group_size],
                     view.layer,
                     parent % tile_chunks);
        const vec distance = MulAdd(view.weight, norm(error), d_keys[parent]);
        const ivec code =
            splat_int(parent | (no_step | no_step << step_bits) << parent_bits);
        const axis_steps re = steps_on<0>(nearest.part[0], error.part[0], view.weight);
        const axis_steps im =
            steps_on<1>(nearest.part[P - 1], error.part[P - 1], view.weight);
        LRMIMO_UNROLL
        for (int b = 0; b < (P == 2 ? 3 : 1); b++) {
            LRMIMO_UNROLL
            for (int a = 0; a < 3; a++) {
                const vec across = a > 0 ? distance + re.extra[a] : distance;
                const vec total = b > 0 ? across + im.extra[b] : across;
                const ivec key = AndNot(splat_int(code_mask), bits_of(total)) |
                                 (code + re.code[a] + im.code[b]);
                insert<Capacity>(key, (a + 1) * (b + 1) - 1, sorted, d_list_size);
            }
        }
    }

    template <int Capacity>
    HWY_NOINLINE void rank_children(const layer_view& view)
    {
        constexpr int room = Capacity > 0 ? Capacity : max_list_size;
        ivec sorted[room + 1];
        LRMIMO_UNROLL
        for (int slot = 0; slot < room; slot++)
            sorted[slot] = splat_int(0x7f000000);
        sorted[room] = splat_int(0x7f000000);
        // Children more than a step from the nearest are never offered.
        const vec unoffered = MulAdd(view.weight, splat(1.5f * 1.5f), d_keys[0]);
        for (int first = 0; first < view.parents; first += tile_chunks) {
            const strip<P> estimates = add_row(strip_of(view.filtered),
                                               view.matrices,
                                               view.feedback,
                                               group(first / tile_chunks),
                                               view.layer);
            for (int c = 0; c < std::min(tile_chunks, view.parents - first); c++)
                offer_children<Capacity>(view, first + c, estimates.of[c], sorted);
        }
        LRMIMO_UNROLL
        for (int slot = 0; slot < room; slot++)
            d_keys[slot] = from_bits(sorted[slot]);
        d_keys[room] = from_bits(sorted[room]);
        d_pruned[view.layer] = Min(d_keys[d_list_size], unoffered);
    }

    template <int Axis>
    HWY_INLINE static vec step_in(ivec key)
    {
        const ivec field = hn::ShiftRight<parent_bits + Axis * step_bits>(key);
        return ConvertTo(float_tag(), (field & splat_int(7)) - splat_int(no_step));
    }

    //! For each key, a layer of the path in `group` that the low bits of its parent name.
    HWY_INLINE static strip<P>
    parents_in(const vec* group, int layer, const ivec (&keys)[tile_chunks])
    {
        static_assert(tile_chunks == 4);
        strip<P> paths, chosen;
        LRMIMO_EACH_CHUNK (c)
            paths.of[c] = load_number<P>(group, layer, c);
        LRMIMO_EACH_CHUNK (c) {
            const mask odd = RebindMask(float_tag(), TestBit(keys[c], splat_int(1)));
            const mask upper = RebindMask(float_tag(), TestBit(keys[c], splat_int(2)));
            chosen.of[c] = select(upper,
                                  select(odd, paths.of[3], paths.of[2]),
                                  select(odd, paths.of[1], paths.of[0]));
        }
        return chosen;
    }

    //! Gives each kept child its parent's decisions, and takes its step.
    HWY_NOINLINE void adopt_children(int last_layer, int parents, int children)
    {
        const int group_size = d_group_size;
        const vec* const old_paths = d_paths.data();
        for (int first = 0; first < children; first += tile_chunks) {
            ivec keys[tile_chunks];
            LRMIMO_EACH_CHUNK (c)
                keys[c] = bits_of(d_keys[first + c < children ? first + c : 0]);
            vec* const out = &d_next[first / tile_chunks * group_size];
            for (int layer = 0; layer <= last_layer; layer++) {
                strip<P> decided = parents_in(old_paths, layer, keys);
                for (int eldest = tile_chunks; eldest < parents; eldest += tile_chunks) {
                    const strip<P> later = parents_in(
                        old_paths + eldest / tile_chunks * group_size, layer, keys);
                    LRMIMO_EACH_CHUNK (c) {
                        const ivec parent = keys[c] & splat_int((1 << parent_bits) - 1);
                        decided.of[c] =
                            select(RebindMask(float_tag(), parent < splat_int(eldest)),
                                   decided.of[c],
                                   later.of[c]);
                    }
                }
                LRMIMO_EACH_CHUNK (c) {
                    if (layer == last_layer)
                        decided.of[c] = decided.of[c] + number<P>(step_in<0>(keys[c]),
                                                                  step_in<1>(keys[c]));
                    store_number(decided.of[c], out, layer, c);
                }
            }
        }
        std::swap(d_paths, d_next);
    }

    layer_layout d_layout;
    int d_weights;
    int d_list_size;
    box d_limits;
    int d_group_size;
    vec_buffer d_paths;
    vec_buffer d_next;
    vec_buffer d_keys; //!< read as floats, these are the distances to 11 bits
    vec_buffer d_pruned;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
