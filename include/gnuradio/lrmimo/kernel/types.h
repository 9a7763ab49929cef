// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <gnuradio/lrmimo/api.h>
#include <string>
#include <string_view>

namespace gr::lrmimo {

using cfloat = std::complex<float>;

constexpr int max_tx = 32;
constexpr int max_rx = 128;
constexpr std::size_t max_matrices_per_tag = 65536;

// The table of reductions: the name, the kind of U, and what bounds the work. Each has a
// file in lib/kernel/lattice/reductions/. New lines go last.
#define LRMIMO_REDUCTIONS(ROW)                                                           \
    ROW(none, identity, nothing)      /* H as it is */                                   \
    ROW(vblast, permutation, nothing) /* the V-BLAST ordering */                         \
    ROW(clll, complex, sweeps)        /* complex LLL */                                  \
    ROW(rlll, real, sweeps)           /* LLL on the real model of twice the size */      \
    ROW(dual, complex, sweeps)        /* complex LLL on the dual basis */                \
    ROW(seysen, complex, nothing)     /* Seysen's greedy algorithm */                    \
    ROW(kz, complex, nodes)           /* Korkine-Zolotareff */                           \
    ROW(minkowski, complex, nodes)    /* each column as short as it can be */

#define LRMIMO_REDUCTION_ENUMERATOR(name, kind, limit) name,
#define LRMIMO_REDUCTION_NAME(name, kind, limit) #name,
#define LRMIMO_REDUCTION_KIND(name, kind, limit) transform_t::kind,
#define LRMIMO_REDUCTION_LIMIT(name, kind, limit) limit_t::limit,

//! How the unimodular U of H' = HU is found, once per channel.
enum class reduction_t { LRMIMO_REDUCTIONS(LRMIMO_REDUCTION_ENUMERATOR) };

//! What U is. A real one belongs to the real model (4).
enum class transform_t { identity, permutation, complex, real };

//! Which of the reducer's options can leave a basis unfinished.
enum class limit_t { nothing, sweeps, nodes };

constexpr transform_t transform_of(reduction_t reduction)
{
    return std::array{ LRMIMO_REDUCTIONS(LRMIMO_REDUCTION_KIND) }.at(int(reduction));
}

constexpr limit_t limit_of(reduction_t reduction)
{
    return std::array{ LRMIMO_REDUCTIONS(LRMIMO_REDUCTION_LIMIT) }.at(int(reduction));
}

constexpr bool is_real(reduction_t reduction)
{
    return transform_of(reduction) == transform_t::real;
}

// The table of detectors. Each has a file in lib/kernel/detect/methods/. New lines go
// last, since compiled programs hold the numbers.
#define LRMIMO_METHODS(ROW)                                                              \
    ROW(zf)        /* zero forcing: linear, then round */                                \
    ROW(sic)       /* successive interference cancellation */                            \
    ROW(kbest)     /* a fixed number of paths; the nearest after limiting wins */        \
    ROW(ml)        /* exact maximum likelihood, by a sphere decoder */                   \
    ROW(ep)        /* expectation propagation */                                         \
    ROW(automatic) /* "auto": sic, ep or kbest, as each vector needs */

#define LRMIMO_ENUMERATOR(name) name,
#define LRMIMO_NAME(name) method_name(#name),

//! The name that users give. "auto" cannot be an enumerator, since C++ reserves it.
constexpr const char* method_name(const char* enumerator)
{
    return std::string_view(enumerator) == "automatic" ? "auto" : enumerator;
}

//! How each vector is decided.
enum class method_t { LRMIMO_METHODS(LRMIMO_ENUMERATOR) };

//! What a detector writes for each symbol.
enum class output_t {
    symbols,   //!< the constellation point, complex
    indices,   //!< its position in the constellation, a byte
    bits,      //!< the bits of that position, most significant first, a byte each
    llr,       //!< log P(1)/P(0) of those bits, a float each
    equalized, //!< the unbiased linear estimate before slicing, complex
    indices32, //!< as indices, an int32: for more than 256 points
};

//! The state of the channel behind an output.
enum class status_t : std::uint8_t {
    ok,
    regularised, //!< singular or very ill-conditioned
    non_finite,
    no_estimate,
    malformed,
    unfinished, //!< usable, but the reduction stopped at its limit
};

constexpr bool is_erasure(status_t status)
{
    return status >= status_t::non_finite && status <= status_t::malformed;
}

//! Specialised for each enum that users choose by name; names are in the enum's order.
template <class Choice>
struct choices {
    static constexpr std::array<const char*, 0> names{};
};

template <>
struct choices<reduction_t> {
    static constexpr const char* parameter = "reduction";
    static constexpr std::array names{ LRMIMO_REDUCTIONS(LRMIMO_REDUCTION_NAME) };
};

template <>
struct choices<method_t> {
    static constexpr const char* parameter = "method";
    static constexpr std::array names{ LRMIMO_METHODS(LRMIMO_NAME) };
};

template <>
struct choices<output_t> {
    static constexpr const char* parameter = "output";
    static constexpr std::array names{ "symbols", "indices",   "bits",
                                       "llr",     "equalized", "indices32" };
};

template <>
struct choices<status_t> {
    static constexpr const char* parameter = "status";
    static constexpr std::array names{ "ok",          "regularised", "non_finite",
                                       "no_estimate", "malformed",   "unfinished" };
};

//! Throws std::invalid_argument: "<name> is <value>; it must be <allowed>".
[[noreturn]] LRMIMO_API void
refuse(const std::string& name, const std::string& value, const std::string& allowed);
[[noreturn]] LRMIMO_API void
refuse(const std::string& name, double value, const std::string& allowed);

//! Refuses a value outside [low, high], and NaN.
LRMIMO_API void
check_range(const std::string& name, double value, double low, double high);

//! Refuses all but 1 <= n_tx <= max_tx and n_tx <= n_rx <= max_rx.
LRMIMO_API void check_antennas(int n_tx, int n_rx);

//! The same, but allows more streams than antennas.
LRMIMO_API void check_link_size(int n_tx, int n_rx);

//! Refuses all but 0.5 < delta <= 1.
LRMIMO_API void check_delta(double delta);

template <class Choice>
const char* name_of(Choice choice)
{
    return choices<Choice>::names.at(static_cast<std::size_t>(choice));
}

template <class Choice>
Choice parse_choice(const std::string& name)
{
    const auto& names = choices<Choice>::names;
    for (std::size_t i = 0; i < names.size(); i++)
        if (name == names[i])
            return static_cast<Choice>(i);
    std::string allowed;
    for (const char* known : names)
        allowed += (allowed.empty() ? "one of " : ", ") + std::string(known);
    refuse(choices<Choice>::parameter, "'" + name + "'", allowed);
}

} // namespace gr::lrmimo
