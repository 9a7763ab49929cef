// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Seeded channels and samples for tests and benchmarks.

#include <boost/random/mersenne_twister.hpp>
#include <boost/random/normal_distribution.hpp>
#include <gnuradio/lrmimo/kernel/detector.h>
#include <gnuradio/lrmimo/kernel/simd.h>

namespace gr::lrmimo::qa {

class draws
{
public:
    explicit draws(unsigned seed) : d_engine(seed) {}

    cfloat gaussian(double variance = 1)
    {
        boost::random::normal_distribution<float> part(0, std::sqrt(variance / 2));
        const float re = part(d_engine);
        return { re, part(d_engine) };
    }

    std::vector<cfloat> gaussians(std::size_t count)
    {
        std::vector<cfloat> values(count);
        for (cfloat& value : values)
            value = gaussian();
        return values;
    }

    int below(int bound) { return d_engine() % bound; }

private:
    boost::random::mt19937 d_engine;
};

inline kernel::channel_state
state_of(const std::vector<cfloat>& h, int n_tx, int n_rx, std::size_t hold = 1)
{
    kernel::channel_state state;
    state.matrices = h.data();
    state.count = h.size() / (n_rx * n_tx);
    state.hold = hold;
    return state;
}

struct link_shape {
    int n_tx;
    int n_rx;
    std::size_t matrices;
    std::size_t hold;
    std::size_t vectors;
};

//! y = Hx + w, a row for each vector; Rayleigh unless the matrices are given.
struct link : link_shape {
    link(const link_shape& shape,
         const std::vector<cfloat>& points,
         double snr_db,
         unsigned seed,
         std::vector<cfloat> given = {})
        : link_shape(shape),
          grid(points),
          noise_var(n_tx * grid.power / std::pow(10, snr_db / 10)),
          h(std::move(given))
    {
        draws random(seed);
        if (h.empty())
            h = random.gaussians(matrices * n_rx * n_tx);
        for (std::size_t i = 0; i < vectors; i++) {
            for (int tx = 0; tx < n_tx; tx++)
                sent.push_back(random.below(points.size()));
            for (int rx = 0; rx < n_rx; rx++) {
                cfloat sum = random.gaussian(noise_var);
                for (int tx = 0; tx < n_tx; tx++)
                    sum += matrix_of(i)[rx * n_tx + tx] * points[sent[i * n_tx + tx]];
                y.push_back(sum);
            }
        }
    }

    const cfloat* matrix_of(std::size_t vector) const
    {
        return &h[vector / hold % matrices * n_rx * n_tx];
    }

    kernel::channel_state state() const
    {
        kernel::channel_state channel = state_of(h, n_tx, n_rx, hold);
        channel.noise_var = noise_var;
        return channel;
    }

    //! The samples of one antenna.
    std::vector<cfloat> stream(int rx) const
    {
        std::vector<cfloat> samples(vectors);
        for (std::size_t i = 0; i < vectors; i++)
            samples[i] = y[i * n_rx + rx];
        return samples;
    }

    //! Gives it priors as a decoder would: Gaussian LLRs of this deviation, and true to
    //! it.
    link& inform(double deviation, unsigned seed = 1)
    {
        draws random(seed);
        priors.clear();
        for (const int label : sent)
            for (int bit = grid.bits - 1; bit >= 0; bit--)
                priors.push_back(((label >> bit & 1) - 0.5) * deviation * deviation +
                                 random.gaussian(2).real() * deviation);
        return *this;
    }

    //! Every vector's outputs, in rows.
    template <class Item>
    std::vector<Item> detect(const kernel::detector_options& options,
                             reduction_t reduction,
                             bool mmse,
                             kernel::detector_counts* counts = nullptr) const
    {
        kernel::detector detector(n_tx, n_rx, grid, options);
        detector.set_channel(state(), { reduction, 0.99, mmse, grid.power });
        std::vector<Item> out(vectors * n_tx *
                              kernel::items_per_symbol(options.output, grid) *
                              kernel::item_bytes(options.output) / sizeof(Item));
        const float* const known = priors.data();
        detector.detect_rows(
            0, y.data(), out.data(), vectors, { priors.empty() ? nullptr : &known });
        if (counts)
            *counts = detector.counts();
        return out;
    }

    kernel::grid grid;
    double noise_var;
    std::vector<cfloat> h;
    std::vector<int> sent;
    std::vector<cfloat> y;
    std::vector<float> priors; //!< in rows, or none
};

constexpr method_t methods[] = { method_t::zf, method_t::sic, method_t::kbest,
                                 method_t::ml, method_t::ep,  method_t::automatic };

//! 16-QAM whose bits do not belong to an axis, off centre and turned.
inline std::vector<cfloat> awkward_points()
{
    std::vector<cfloat> points(16);
    for (int label = 0; label < 16; label++)
        points[label] = (kernel::qam_points(16)[(7 * label + 3) % 16] + cfloat(.2, -.1)) *
                        std::polar(1.5f, 0.4f);
    return points;
}

template <class Work>
void on_every_target(Work work)
{
    const std::string chosen = kernel::simd_target();
    for (const std::string& target : kernel::simd_targets()) {
        kernel::cap_simd_target(target);
        work(target);
    }
    kernel::cap_simd_target(chosen);
}

} // namespace gr::lrmimo::qa
