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
 * Each lane hands a path from its own parent to a child, which takes a selection for
 * every parent. So paths are handed on as bytes, four to a word, counted from the best
 * path.
 */
template <int P>
class k_best_search
{
public:
    //! The filters must outlive this.
    k_best_search(const detection_task& task, const layer_filters<P>& filters)
        : d_filters(filters),
          d_layout(filters.layout),
          d_weights(filters.weights),
          d_list_size(task.options.list_size),
          d_group_size(d_layout.layers * P * tile_chunks),
          d_paths(groups_for(d_list_size) * d_group_size),
          d_origins(d_layout.layers * P),
          d_words(words_for(d_layout.layers) * max_list_size),
          d_next_words(words_for(d_layout.layers) * max_list_size),
          d_keys(max_list_size + 1),
          d_pruned(d_layout.layers)
    {
    }

    //! Returns a strip for each layer before cancellation, which it writes behind y.
    HWY_INLINE const vec* filter(const tile& tile) const
    {
        const layer_layout& layout = d_layout;
        vec* const filtered = tile.y + layout.inputs * P * tile_chunks;
        for (int layer = 0; layer < layout.layers; layer++) {
            const int at = layout.row(layer);
            strip<P> sum;
            LRMIMO_EACH_CHUNK (c)
                sum.of[c] = coefficient<P>(tile.matrices, c, at);
            sum = add_row(sum, tile.matrices, at + P, tile.y, layout.inputs);
            LRMIMO_EACH_CHUNK (c)
                store_number(sum.of[c], filtered, layer, c);
        }
        return filtered;
    }

    //! Returns the paths kept.
    int search(chunk_matrices matrices, const vec* filtered, int chunk)
    {
        int alive = 1;
        d_keys[0] = splat(0);
        for (int layer = 0; layer < d_layout.layers; layer++) {
            const layer_view view{ load_number<P>(filtered, layer, chunk),
                                   matrices.values[d_weights + layer],
                                   d_layout.limits
                                       ? d_filters.box_of_layer(matrices, 0, layer).top
                                       : real_number<2>(splat(0)),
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
            if (const int groups = groups_for(view.parents); groups == 4)
                adopt_children(layer, std::integral_constant<int, 4>(), alive);
            else
                adopt_children(layer, groups, alive);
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
        complex_lanes top; //!< of its box, if it has one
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
    HWY_INLINE static axis_steps
    limited_steps(vec nearest, vec error, vec weight, vec top)
    {
        const vec towards = CopySignToAbs(splat(1), error);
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
    HWY_INLINE axis_steps steps_on(vec nearest, vec error, const layer_view& view) const
    {
        return d_layout.limits
                   ? limited_steps<Axis>(nearest, error, view.weight, view.top.part[Axis])
                   : free_steps<Axis>(error, view.weight);
    }

    HWY_INLINE static mask is_outside(vec level, vec top)
    {
        return Or(Lt(level, splat(0)), Gt(level, top));
    }

    //! The children of a parent are numbered 3 b + a, by their ranks on the two axes.
    static constexpr int kinds = P == 2 ? 9 : 3;
    static constexpr int worst_key = 0x7f000000;

    static int words_for(int layers) { return (layers * P + 3) / 4; }
    static int first_bit(int layer) { return layer * P % 4 * 8; }
    vec& word_of(int layer, int path) const
    {
        return d_words[layer * P / 4 * max_list_size + path];
    }

    //! A child and those of its siblings that cannot be farther.
    static constexpr int no_farther(int kind) { return (kind % 3 + 1) * (kind / 3 + 1); }

    //! Inserts a key that has at least `first` better ones, into `size` slots.
    HWY_INLINE static void insert(ivec key, int first, ivec* sorted, int size)
    {
        LRMIMO_UNROLL
        for (int slot = first; slot < size; slot++) {
            const ivec held = sorted[slot];
            sorted[slot] = Min(held, key);
            key = Max(held, key);
        }
    }

    //! The j-th best child of a kind is behind j others and their nearer siblings. So few
    //! of each kind can be kept, and sorting those among themselves first halves the
    //! work.
    template <int Capacity, int Kind = 0>
    HWY_INLINE static void
    merge_children(const ivec (&keys)[kinds][Capacity], int parents, ivec* sorted)
    {
        constexpr int most = std::min((Capacity + 1) / no_farther(Kind), Capacity);
        ivec best[std::max(most, 1)];
        LRMIMO_EACH (j, most)
            best[j] = splat_int(worst_key);
        LRMIMO_EACH (parent, Capacity)
            if (parent < parents)
                insert(keys[Kind][parent], 0, best, std::min(parent + 1, most));
        LRMIMO_EACH (j, most)
            if (Kind == 0)
                sorted[j] = best[j];
            else if (j < parents)
                insert(best[j], (j + 1) * no_farther(Kind) - 1, sorted, Capacity + 1);
        if constexpr (Kind + 1 < kinds)
            merge_children<Capacity, Kind + 1>(keys, parents, sorted);
    }

    //! Calls take(kind, key) for each.
    template <class Take>
    HWY_INLINE void offer_children(const layer_view& view,
                                   int parent,
                                   number<P> estimate,
                                   const Take& take) const
    {
        const number<P> nearest =
            round(d_layout.limits ? box(view.top).limit(estimate) : estimate);
        const number<P> error = estimate - nearest;
        ivec word = first_bit(view.layer) == 0 ? splat_int(0)
                                               : bits_of(word_of(view.layer, parent));
        LRMIMO_EACH (part, P) {
            vec& origin = d_origins[view.layer * P + part];
            if (parent == 0)
                origin = nearest.part[part] - splat(128);
            const ivec byte =
                bits_of(nearest.part[part] - origin + box::bias()) & splat_int(255);
            word = word | ShiftLeftSame(byte, first_bit(view.layer) + 8 * part);
        }
        word_of(view.layer, parent) = from_bits(word);
        const vec distance = MulAdd(view.weight, norm(error), d_keys[parent]);
        const ivec code =
            splat_int(parent | (no_step | no_step << step_bits) << parent_bits);
        const axis_steps re = steps_on<0>(nearest.part[0], error.part[0], view);
        const axis_steps im = steps_on<1>(nearest.part[P - 1], error.part[P - 1], view);
        LRMIMO_UNROLL
        for (int b = 0; b < (P == 2 ? 3 : 1); b++) {
            LRMIMO_UNROLL
            for (int a = 0; a < 3; a++) {
                const vec across = a > 0 ? distance + re.extra[a] : distance;
                const vec total = b > 0 ? across + im.extra[b] : across;
                const ivec key = AndNot(splat_int(code_mask), bits_of(total)) |
                                 (code + re.code[a] + im.code[b]);
                take(3 * b + a, key);
            }
        }
    }

    //! Capacity 0 serves any list. One more slot holds the best key that fell out.
    template <int Capacity>
    HWY_NOINLINE void rank_children(const layer_view& view)
    {
        constexpr int room = Capacity > 0 ? Capacity : max_list_size;
        ivec sorted[room + 1], keys[kinds][std::max(Capacity, 1)];
        LRMIMO_EACH (slot, room + 1)
            sorted[slot] = splat_int(worst_key);
        // Children more than a step from the nearest are never offered.
        const vec unoffered = MulAdd(view.weight, splat(1.5f * 1.5f), d_keys[0]);
        for (int first = 0; first < view.parents; first += tile_chunks) {
            const strip<P> estimates = add_row(strip_of(view.filtered),
                                               view.matrices,
                                               view.feedback,
                                               group(first / tile_chunks),
                                               view.layer);
            for (int c = 0; c < std::min(tile_chunks, view.parents - first); c++)
                offer_children(
                    view,
                    first + c,
                    estimates.of[c],
                    [&](int kind, ivec key) LRMIMO_LAMBDA {
                        if (Capacity > 0)
                            keys[kind][first + c] = key;
                        else if (!AllFalse(int_tag(), key < sorted[d_list_size]))
                            insert(key, no_farther(kind) - 1, sorted, d_list_size + 1);
                    });
        }
        if constexpr (Capacity > 0)
            merge_children<Capacity>(keys, view.parents, sorted);
        LRMIMO_EACH (slot, room + 1)
            d_keys[slot] = from_bits(sorted[slot]);
        d_pruned[view.layer] = Min(d_keys[d_list_size], unoffered);
    }

    template <int Axis>
    HWY_INLINE static ivec step_in(ivec key)
    {
        const ivec field = hn::ShiftRight<parent_bits + Axis * step_bits>(key);
        return (field & splat_int(7)) - splat_int(no_step);
    }

    //! Gives each kept child its parent's decisions, and takes its step.
    template <class Count>
    HWY_NOINLINE void adopt_children(int last_layer, Count parent_groups, int children)
    {
        static_assert(tile_chunks == 4);
        constexpr bool is_fixed = !std::is_same_v<Count, int>;
        const int group_size = d_group_size, parts = (last_layer + 1) * P;
        const vec *const words = d_words.data(), *const origins = d_origins.data();
        vec *const next_words = d_next_words.data(), *const paths = d_paths.data();
        for (int child = 0; child < groups_for(children) * tile_chunks; child++) {
            const ivec key = bits_of(d_keys[child < children ? child : 0]);
            const ivec parent = key & splat_int((1 << parent_bits) - 1);
            const mask odd = RebindMask(float_tag(), TestBit(key, splat_int(1))),
                       upper = RebindMask(float_tag(), TestBit(key, splat_int(2)));
            mask is_elder[max_list_size / tile_chunks];
            for_each_index<is_fixed>(parent_groups, [&](int group) LRMIMO_LAMBDA {
                is_elder[group] =
                    RebindMask(float_tag(), parent < splat_int(group * tile_chunks));
            });
            const ivec steps = step_in<0>(key) + hn::ShiftLeft<8>(step_in<1>(key));
            vec* const out =
                paths + child / tile_chunks * group_size + child % tile_chunks;
            for (int first = 0, row = 0; first < parts;
                 first += 4, row += max_list_size) {
                vec chosen = splat(0);
                for_each_index<is_fixed>(parent_groups, [&](int group) LRMIMO_LAMBDA {
                    const vec* const four = words + row + group * tile_chunks;
                    const vec own = select(upper,
                                           select(odd, four[3], four[2]),
                                           select(odd, four[1], four[0]));
                    chosen = group == 0 ? own : select(is_elder[group], chosen, own);
                });
                ivec word = bits_of(chosen);
                if (first + 4 >= parts)
                    word = word + ShiftLeftSame(steps, first_bit(last_layer));
                next_words[row + child] = from_bits(word);
                LRMIMO_EACH (byte, 4)
                    if (first + byte < parts) {
                        out[(first + byte) * tile_chunks] =
                            ConvertTo(float_tag(), word & splat_int(255)) +
                            origins[first + byte];
                        word = hn::ShiftRight<8>(word);
                    }
            }
        }
        std::swap(d_words, d_next_words);
    }

    const layer_filters<P>& d_filters;
    layer_layout d_layout;
    int d_weights;
    int d_list_size;
    int d_group_size;
    vec_buffer d_paths;
    vec_buffer d_origins; //!< what a byte of 0 stands for
    vec_buffer d_words;   //!< a row of all paths for each word
    vec_buffer d_next_words;
    vec_buffer d_keys; //!< read as floats, these are the distances to 11 bits
    vec_buffer d_pruned;
};

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
