// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels on NumPy arrays. arrays.py shapes the arguments and shares out the threads.
#include "casts.h"
#include "long_call.h"
#include <gnuradio/lrmimo/kernel/detector.h>
#include <gnuradio/lrmimo/kernel/is_reduced.h>
#include <gnuradio/lrmimo/kernel/simd.h>
#include <volk/volk.h>

using namespace gr::lrmimo;
using namespace gr::lrmimo::bindings;

namespace {

//! Matrices in one channel state: few enough that their prepared form stays in cache.
constexpr py::ssize_t slab_matrices = 256;

//! Vectors in one call: few enough that they are still in cache when they are checked.
constexpr py::ssize_t piece_vectors = 4096;

//! False if any value is NaN or infinite, and also if they are near the largest float.
bool has_finite_sum(const cfloat* values, std::size_t count)
{
    float sum = 0;
    volk_32f_accumulator_s32f(&sum, reinterpret_cast<const float*>(values), 2 * count);
    return std::isfinite(sum);
}

void reduce_into(const c_array<cfloat>& h,
                 py::array basis,
                 py::array u,
                 py::array swaps,
                 py::array status,
                 std::optional<double> noise_var,
                 const py::kwargs& given)
{
    kernel::reducer reducer(h.shape(2), h.shape(1), reducer_options_of(given, 1));
    kernel::channel_state channel;
    channel.matrices = h.data();
    channel.count = h.shape(0);
    channel.noise_var = noise_var;
    const kernel::reduction_output output{
        static_cast<float*>(u.mutable_data()),
        static_cast<float*>(basis.mutable_data()),
        static_cast<std::int32_t*>(swaps.mutable_data()),
        static_cast<status_t*>(status.mutable_data())
    };
    const long_call call;
    if (channel.count > 0)
        reducer.reduce(channel, output);
}

py::dict detect_into(const c_array<cfloat>& h,
                     const c_array<cfloat>& y,
                     const std::optional<c_array<cfloat>>& noise_cov,
                     const std::optional<c_array<float>>& transforms,
                     py::array out,
                     const std::optional<c_array<float>>& priors,
                     std::optional<py::array> noise_vars,
                     const std::vector<std::vector<cfloat>>& points,
                     std::optional<double> noise_var,
                     const py::kwargs& given)
{
    const int n_rx = h.shape(1), n_tx = h.shape(2);
    const py::ssize_t count = h.shape(0), hold = y.shape(1);
    const kernel::stream_grids grids(
        std::vector<kernel::grid>(points.begin(), points.end()));
    const kernel::reducer_options reducing = reducer_options_of(given, grids.power);
    kernel::detector detector(n_tx,
                              n_rx,
                              grids,
                              { given["method"].cast<method_t>(),
                                given["output"].cast<output_t>(),
                                given["list_size"].cast<int>(),
                                given["node_budget"].cast<int>(),
                                given["llr_clip"].cast<double>(),
                                given["rounds"].cast<int>(),
                                given["damping"].cast<double>(),
                                1,
                                given["modulo"].cast<bool>() });
    kernel::check_options(reducing);
    auto* const results = static_cast<char*>(out.mutable_data());
    const py::ssize_t per_vector = out.size() / std::max<py::ssize_t>(count * hold, 1);
    const py::ssize_t item_bytes = out.itemsize();
    auto* const variances =
        noise_vars ? static_cast<float*>(noise_vars->mutable_data()) : nullptr;
    const bool has_many_covariances = noise_cov && noise_cov->shape(0) > 1;
    bool is_y_finite = true;
    {
        const long_call call;
        for (py::ssize_t first = 0; first < count && hold > 0; first += slab_matrices) {
            kernel::channel_state slab;
            slab.matrices = h.data(first);
            slab.count = std::min(slab_matrices, count - first);
            slab.hold = hold;
            slab.noise_var = noise_var;
            if (noise_cov) {
                slab.noise_cov = noise_cov->data(has_many_covariances ? first : 0);
                slab.noise_cov_count = has_many_covariances ? slab.count : 1;
            }
            detector.set_channel(
                slab, reducing, transforms ? transforms->data(first) : nullptr);
            const py::ssize_t length = slab.count * hold;
            for (py::ssize_t done = 0; done < length; done += piece_vectors) {
                kernel::interruption_point();
                const py::ssize_t at = first * hold + done;
                const py::ssize_t vectors = std::min(piece_vectors, length - done);
                const float* const known =
                    priors ? priors->data() + at * per_vector : nullptr;
                float* const spread = variances ? variances + at * n_tx : nullptr;
                detector.detect_rows(
                    done,
                    y.data() + at * n_rx,
                    results + at * per_vector * item_bytes,
                    vectors,
                    { known ? &known : nullptr, spread ? &spread : nullptr });
                is_y_finite &= has_finite_sum(y.data() + at * n_rx, vectors * n_rx);
            }
        }
    }
    py::dict counts = dict_of(detector.counts());
    counts["doubts_y"] = !is_y_finite;
    return counts;
}

py::array_t<bool>
are_reduced(const c_array<std::complex<double>>& bases, double delta, double tolerance)
{
    py::array_t<bool> verdicts(bases.shape(0));
    bool* const out = verdicts.mutable_data();
    {
        const long_call call;
        for (py::ssize_t i = 0; i < bases.shape(0); i++) {
            kernel::interruption_point();
            out[i] = kernel::is_reduced(
                bases.data(i), bases.shape(1), bases.shape(2), delta, tolerance);
        }
    }
    return verdicts;
}

} // namespace

void bind_arrays(py::module& module)
{
    module.def("_reduce_into", &reduce_into);
    module.def("_detect_into", &detect_into);
    module.def("_are_reduced", &are_reduced);
    module.def("_cap_simd_target", &kernel::cap_simd_target, py::arg("name"));
    module.attr("METHODS") = py::tuple(py::cast(choices<method_t>::names));
    module.attr("REDUCTIONS") = py::tuple(py::cast(choices<reduction_t>::names));
    module.def("_is_real", &is_real, py::arg("reduction"));
    module.def(
        "_limit_of",
        [](reduction_t reduction) {
            constexpr std::array names{ "nothing", "max_sweeps", "node_budget" };
            return names.at(int(limit_of(reduction)));
        },
        py::arg("reduction"));
    module.attr("DEFAULT_LIST_SIZE") = kernel::default_list_size;
    module.attr("DEFAULT_NODE_BUDGET") = kernel::default_node_budget;
    module.attr("DEFAULT_ROUNDS") = kernel::default_rounds;
    module.attr("DEFAULT_DAMPING") = kernel::default_damping;
    module.def("simd_target",
               &kernel::simd_target,
               "The instruction set in use: the best, unless LRMIMO_SIMD names a cap.");
    module.def(
        "simd_targets",
        &kernel::simd_targets,
        "The instruction sets that this build has and this processor runs, best first.");
}
