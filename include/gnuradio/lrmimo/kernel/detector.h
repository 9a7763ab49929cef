// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/grid.h>
#include <gnuradio/lrmimo/kernel/reducer.h>

namespace gr::lrmimo::kernel {

constexpr int max_list_size = 64;
constexpr int default_list_size = 16;
constexpr double default_llr_clip = 10;
constexpr int max_rounds = 100;
constexpr int default_rounds = 2;
constexpr double default_damping = 0.3;
constexpr int max_threads = 64;

//! A prior LLR counts as at most this, so that an infinite one is merely sure.
constexpr float max_prior = 1024;

//! The noise variance of an equalized symbol that says nothing.
constexpr float erased_noise_var = 1e30f;

//! LLRs with no noise variance assume one of this share of Es: 20 dB on a unit gain.
constexpr double assumed_noise_share = 0.01;

struct detector_options {
    method_t method = method_t::sic;
    output_t output = output_t::symbols;
    int list_size = default_list_size;     //!< paths that kbest and auto keep
    int node_budget = default_node_budget; //!< nodes that ml may visit for one vector
    double llr_clip = default_llr_clip;
    int rounds = default_rounds; //!< times that ep and auto update each symbol
    double damping =
        default_damping; //!< the share of the old estimate that an update keeps
    int threads = 1;     //!< that share a call, with the caller; no output depends on it

    //! For one user of a precoder, so n_tx and n_rx are 1: the constellation repeats with
    //! its period. The method does not matter.
    bool modulo = false;
};

//! Refuses a value out of range, and byte indices for more than 256 points.
LRMIMO_API void check_options(const detector_options& options,
                              const stream_grids& constellation);

//! Refuses sizes out of range, and more streams than antennas except for ep and auto.
LRMIMO_API void check_antennas(int n_tx, int n_rx, method_t method);
using lrmimo::check_antennas;

//! The bytes of one output item.
LRMIMO_API std::size_t item_bytes(output_t output);

//! The output items for one symbol: its bits for `bits` and `llr`, otherwise one.
LRMIMO_API int items_per_symbol(output_t output, const grid& constellation);

//! Totals since a detector was made.
struct detector_counts {
    std::uint64_t vectors = 0;
    std::uint64_t erased = 0;      //!< vectors with no usable channel
    std::uint64_t regularised = 0; //!< vectors on a regularised channel
    std::uint64_t searched = 0;    //!< vectors for which ml ran a tree search
    std::uint64_t exhausted = 0;   //!< searches that ran out of nodes
    std::uint64_t unfinished = 0;  //!< vectors whose reduction stopped at its limit
};

//! What a call may take and give besides, with a stream for each transmit stream.
struct side_streams {
    //! For `llr`: what a decoder knows of each bit, laid out and signed as the output,
    //! which is then extrinsic. NaN counts as 0.
    const float* const* priors = nullptr;

    //! For `equalized`: the variance of the noise and interference on each symbol.
    float* const* noise_vars = nullptr;
};

struct status_change {
    std::size_t sample; //!< from the start of the call
    status_t status;
};

/*!
 * \brief Decides x from y = Hx + w, one vector in each SIMD lane.
 *
 * Give it a channel, then samples. Matrices are reduced and factored when a sample first
 * needs them. Outputs do not depend on how the samples are cut into calls, and are finite
 * and valid whatever y holds. Without a usable channel they are erasures: all zero bytes.
 * With more streams than antennas, each channel must give its noise.
 * An object serves one caller at a time.
 *
 * With a constellation for each stream, a stream of `bits`, LLRs or priors has its own
 * number for each symbol. In rows, zeros pad each symbol to the longest. The symbol
 * energy is the mean over the streams, and U is that of H with each column times its
 * grid's step and rotation.
 */
class LRMIMO_API detector
{
public:
    detector(int n_tx,
             int n_rx,
             const stream_grids& constellation,
             const detector_options& options = {});
    detector(detector&&) noexcept;
    detector& operator=(detector&&) noexcept;
    ~detector();

    const detector_options& options() const;

    //! Keeps the channel and the counts. Changes nothing if it refuses.
    void set_options(const detector_options& options);

    //! Likewise. The caller sees to the symbol energy, which is the channel's option.
    void set_constellation(const stream_grids& constellation);

    //! Reduces the channel itself, with the same outputs as a reducer's results give.
    void set_channel(const channel_state& channel, const reducer_options& options);

    //! Takes a reducer's results. Any transforms and statuses at all are safe.
    void set_channel(const reduced_channel& channel);

    //! Takes the caller's own U for each matrix, whatever the method would have reduced.
    //! They must be unimodular, and laid out as the options' reduction has them. If
    //! they are null, it finds its own.
    void set_channel(const channel_state& channel,
                     const reducer_options& options,
                     const float* transforms);

    //! Erases, with this status, until the next channel. It starts at `no_estimate`.
    void clear_channel(status_t cause);

    /*!
     * \brief Detects `length` vectors, from sample `position` of the channel's schedule.
     *
     * `in` has a stream for each antenna and `out` one for each transmit stream.
     */
    void detect(std::uint64_t position,
                const cfloat* const* in,
                void* const* out,
                std::size_t length,
                const side_streams& side = {});

    //! The same for arrays: `in` is length x n_rx, and `out` length x n_tx symbols.
    //! The first of each kind of side stream is likewise the whole array.
    void detect_rows(std::uint64_t position,
                     const cfloat* in,
                     void* out,
                     std::size_t length,
                     const side_streams& side = {});

    //! Where in the last call the status differed from the sample before; it starts ok.
    const std::vector<status_change>& status_changes() const;

    const detector_counts& counts() const;

    class engine;

private:
    std::unique_ptr<engine> d_engine;
};

} // namespace gr::lrmimo::kernel
