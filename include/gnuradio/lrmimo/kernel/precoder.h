// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/detector.h>

namespace gr::lrmimo {

//! How a precoder chooses the perturbation of each vector.
enum class precoding_t {
    linear, //!< none, so the users need no modulo
    zf,     //!< Babai rounding
    sic,    //!< Babai's nearest plane; with vblast, Tomlinson-Harashima precoding
    kbest,  //!< the best of a list of paths
    ml,     //!< the least power, by a sphere encoder
};

template <>
struct choices<precoding_t> {
    static constexpr const char* parameter = "method";
    static constexpr std::array names{ "linear", "zf", "sic", "kbest", "ml" };
};

namespace kernel {

struct precoder_options {
    precoding_t method = precoding_t::sic;
    int list_size = default_list_size;     //!< paths that kbest keeps
    int node_budget = default_node_budget; //!< nodes that ml may visit for one vector
};

//! Refuses a value out of range.
LRMIMO_API void check_options(const precoder_options& options);

//! Refuses all but 1 <= users <= 32 and users <= antennas <= 128.
LRMIMO_API void check_downlink(int users, int antennas);

//! The step of the constellation times its levels, on the axis that has more.
LRMIMO_API double period(const grid& constellation);

/*!
 * \brief Vector perturbation (Hochwald, Peel and Swindlehurst, 2005), with one vector in
 * each SIMD lane.
 *
 * H is users x antennas. With G = (H H^H + a I)^-1, it sends x = gain H^H G (s + t l),
 * where t is the period, and the Gaussian integers l make (s + t l)^H G (s + t l) small.
 * The weight a is N0/Es if the options ask for MMSE and the channel gives its noise, and
 * otherwise 0. The gain gives x the mean power of `users` symbols.
 *
 * A singular channel is regularised. Without a usable one, x and the gain are 0. Every x
 * is finite, whatever s holds. An object serves one caller at a time.
 */
class LRMIMO_API precoder
{
public:
    precoder(int users,
             int antennas,
             const grid& constellation,
             const precoder_options& options = {});
    precoder(precoder&&) noexcept;
    precoder& operator=(precoder&&) noexcept;
    ~precoder();

    /*!
     * \brief Takes the channel for precode(), and returns the gain of each matrix.
     *
     * A gain must not depend on symbols that are yet to come, so it is measured on a
     * fixed set of vectors. The matrices are copied, and the options' symbol energy is
     * not read.
     */
    const std::vector<float>& set_channel(const channel_state& channel,
                                          const reducer_options& options);

    //! Sends zeros, with this status, until the next channel. It starts at `no_estimate`.
    void clear_channel(status_t cause);

    //! Precodes `length` vectors, from sample `position` of the channel's schedule. `in`
    //! has a stream for each user, and `out` one for each antenna.
    void precode(std::uint64_t position,
                 const cfloat* const* in,
                 cfloat* const* out,
                 std::size_t length);

    /*!
     * \brief Precodes the `hold` vectors of each matrix, at exactly the wanted power.
     *
     * `symbols` is count x hold x users, and `x` count x hold x antennas. No channel is
     * in force afterwards.
     */
    void precode_intervals(const channel_state& channel,
                           const reducer_options& options,
                           const cfloat* symbols,
                           cfloat* x,
                           float* gains);

    //! As those of a detector. After precode_intervals() only the counts have a meaning.
    const std::vector<status_change>& status_changes() const;
    const detector_counts& counts() const;

    class engine;

private:
    std::unique_ptr<engine> d_engine;
};

//! A user's own gain and noise, as its pilots show them.
struct learnt_gain {
    cfloat gain;
    double noise_var;
};

/*!
 * \brief Finds the gain from pilots that were precoded like any other symbols.
 *
 * Each pilot may have been perturbed, so it tries the gains that would explain a few of
 * them, and keeps that which best explains them all. Without `modulo` none was perturbed.
 * Pilot i is received[i * stride] for sent[i * stride], and there must be two or more.
 */
LRMIMO_API learnt_gain learn_gain(const cfloat* received,
                                  const cfloat* sent,
                                  int count,
                                  int stride,
                                  const grid& constellation,
                                  bool modulo);

} // namespace kernel
} // namespace gr::lrmimo
