// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimate/gain_step.h"
#include "phy/estimate/tuning.h"

namespace gr::lrmimo::ofdm {

namespace {

constexpr int least_pairs = 2; // that the step must spare, to show the CFO

//! Over some samples, each paired with its repeat.
struct pair_sums {
    std::complex<double> product;
    double early = 0;
    double late = 0;

    pair_sums operator-(const pair_sums& other) const
    {
        return { product - other.product, early - other.early, late - other.late };
    }

    //! From a sample to its repeat, and what that leaves unexplained.
    std::complex<double> ratio() const { return product / early; }
    double noise() const { return late - std::norm(product) / early; }

    //! The same, if only the CFO may differ between them.
    std::complex<double> turn() const { return product / std::abs(product); }
    double steady_noise() const { return early + late - 2 * std::abs(product); }
};

struct gain_step {
    int at; //!< the first sample with the new gain
    std::complex<double> ratio;
};

//! The pairs that have the step between them change in size, and the others only turn.
std::optional<gain_step> find_step(const cfloat* first, int pairs, int lag, cfloat dc)
{
    buffer<pair_sums> sums(pairs + 1, pair_sums());
    for (int pair = 0; pair < pairs; pair++) {
        const std::complex<double> early = first[pair] - dc,
                                   late = first[pair + lag] - dc;
        sums[pair + 1] = { sums[pair].product + late * std::conj(early),
                           sums[pair].early + std::norm(early),
                           sums[pair].late + std::norm(late) };
    }
    const pair_sums& all = sums.back();
    std::optional<gain_step> best;
    double least_noise = INFINITY;
    for (int at = 1; at < pairs + lag; at++) {
        const int begin = std::max(at - lag, 0), end = std::min(at, pairs);
        const pair_sums across = sums[end] - sums[begin], spared = all - across;
        if (const double noise = across.noise() + spared.steady_noise();
            pairs - (end - begin) >= least_pairs && noise < least_noise) {
            least_noise = noise;
            best = { at, across.ratio() / spared.turn() };
        }
    }
    return best && std::isnormal(std::norm(cfloat(best->ratio))) &&
                   step_evidence * least_noise + noise_floor * all.late <
                       all.steady_noise()
               ? best
               : std::nullopt;
}

} // namespace

bool undo_gain_steps(sample_history& samples, const frame_training& head)
{
    const frame_format& f = head.format();
    const int margin = f.training_advance() / 2;
    bool has_any = false;
    for (std::size_t pair = f.first_paired; pair < f.training_windows.size(); pair += 2)
        for (int antenna = 0; antenna < samples.n_rx(); antenna++) {
            const cfloat dc = head.canceller ? 0 : head.dc[antenna];
            cfloat* const first =
                samples.at(antenna, head.position + f.training_windows[pair] - margin);
            const auto step = find_step(first, f.fft_len + 2 * margin, f.fft_len, dc);
            if (!step)
                continue;
            has_any = true;
            std::for_each(samples.at(antenna, samples.begin()),
                          first + step->at,
                          [&](cfloat& sample) {
                              sample = dc + (sample - dc) * cfloat(step->ratio);
                          });
        }
    return has_any;
}

} // namespace gr::lrmimo::ofdm
