// SPDX-License-Identifier: GPL-3.0-or-later
// What a detector must do. Each is one file in methods/, and one line in LRMIMO_METHODS.

#if defined(LRMIMO_METHOD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LRMIMO_METHOD_INL
#undef LRMIMO_METHOD_INL
#else
#define LRMIMO_METHOD_INL
#endif

#include "kernel/detect/pipeline.h"
#include "kernel/detect/tile-inl.h"
#include "kernel/lattice/channel_lanes-inl.h"
#include <utility>

HWY_BEFORE_NAMESPACE();
namespace gr::lrmimo::kernel::HWY_NAMESPACE {

using tile_lanes = std::array<lane_set, tile_chunks>;

//! The vectors that a method decides in one go. Chunks past the last repeat it.
struct tile {
    int chunks = 0;
    std::size_t starts[tile_chunks] = {}; //!< the first sample of each, in the call
    tile_lanes usable = {};        //!< lanes with a sample of their own and a channel
    tile_matrices matrices{};      //!< what prepare() wrote for each lane's channel
    const float* shared = nullptr; //!< in their place, for a method that broadcasts
    bool has_one_channel = false;  //!< all lanes and chunks have the same matrix

    //! A strip for each antenna, whitened and with the grid upright. After them is room
    //! for a strip for each layer.
    vec* y = nullptr;

    //! For each chunk, a cell of the grid or per_symbol() floats for each stream.
    //! The pipeline clips LLRs.
    vec* results = nullptr;
    const vec* priors = nullptr; //!< finite LLRs laid out likewise, if the task has any

    const vec* priors_of(int chunk, int per_chunk) const
    {
        return priors ? priors + chunk * per_chunk : nullptr;
    }

    template <class Work>
    HWY_INLINE void with_matrices(const Work& work) const
    {
        shared ? work(shared_matrix{ shared }) : work(matrices);
    }
};

//! Hands out the places in a prepared matrix. Unneeded parts take no room.
struct prepared_layout {
    int place(int floats) { return std::exchange(size, size + floats); }
    int size = 0;
};

//! Goes from samples to outputs in one loop, with no tile in memory.
class fused_loop
{
public:
    virtual ~fused_loop() = default;

    //! Starts at `begin`, and returns how far it came: to `end` or past it, unless the
    //! call has no room for whole chunks.
    virtual std::size_t detect(const call& call,
                               std::size_t begin,
                               std::size_t end,
                               shared_matrix matrix) const = 0;

    //! The call must have room for each of the chunks.
    virtual void detect(const call& call,
                        int chunks,
                        const std::size_t* starts,
                        const vec* const* matrices) const = 0;

    //! The chunk at `start`, and the one a period later.
    virtual void detect_twice(const call& call,
                              std::size_t start,
                              std::size_t period,
                              chunk_matrices matrices) const = 0;
};

class method
{
public:
    virtual ~method() = default;

    //! Once for each channel: fills the method's places for the `lanes` matrices from
    //! `first` on. Returns those matrices, for their statuses and whiteners.
    virtual const channel_lanes&
    prepare(const reduced_channel& source, std::size_t first, vec* out) = 0;

    //! Once for each tile: fills its results.
    virtual void detect(const tile& tile) = 0;

    //! For LLRs, optional: writes the results that are quick to find, and returns for
    //! each chunk the lanes that it leaves to detect(). The pipeline packs those.
    virtual std::optional<tile_lanes> settle(const tile& /*tile*/) { return {}; }

    bool broadcasts = false;           //!< detect() reads tile::with_matrices()
    std::unique_ptr<fused_loop> fused; //!< optional: the same results, sooner
};

using method_ptr = std::unique_ptr<method>;

#define LRMIMO_FACTORY(name)                                                             \
    method_ptr make_##name(const detection_task&, prepared_layout&);
LRMIMO_METHODS(LRMIMO_FACTORY)
LRMIMO_FACTORY(modulo_slicer)

//! A pipeline for a method that is not in the table.
using method_factory = std::function<method_ptr(const detection_task&, prepared_layout&)>;
pipeline* new_pipeline_of(const detection_task& task, const method_factory& make);

//! Makes Method<1> for the real model, and Method<2> for the complex one.
template <template <int> class Method, class Base = method, class... Arguments>
std::unique_ptr<Base> make_for_model(const detection_task& task, Arguments&&... arguments)
{
    if (is_real(task.reduction))
        return std::unique_ptr<Base>(new Method<1>(task, arguments...));
    return std::unique_ptr<Base>(new Method<2>(task, arguments...));
}

} // namespace gr::lrmimo::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
