// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// What is measured. A benchmark is named "<case>/<who>", and everyone gets the same data.

#include "link_draws.h"
#include <benchmark/benchmark.h>
#include <functional>

namespace gr::lrmimo::bench {

struct reduction_case {
    std::string name;
    int n_tx;
    int n_rx;
    std::vector<cfloat> h;

    std::size_t count() const { return h.size() / (n_tx * n_rx); }
};

//! What is measured: SIC and its baselines, ML and its peer, all our detectors, or our
//! precoders.
enum class contest { sic, search, soft, downlink };

struct detection_case {
    std::string name;
    qa::link link;
    //! Every run meets its channels anew; otherwise their preparation is not timed.
    bool prepares;
    contest kind;
};

constexpr double delta = 0.99;

using body = std::function<void(benchmark::State&)>;
void add(const std::string& name, const body& body);

//! Times `work`, which handles `items` matrices or vectors.
template <class Work>
void repeat(benchmark::State& state, std::size_t items, Work work)
{
    while (state.KeepRunning()) {
        work();
        benchmark::ClobberMemory();
    }
    state.SetItemsProcessed(state.iterations() * items);
}

//! Reports the share of wrong symbols, which shows that a contestant did the job.
inline void report_errors(benchmark::State& state,
                          const qa::link& link,
                          std::size_t vectors,
                          const std::function<cfloat(std::size_t, int)>& decided)
{
    double wrong = 0;
    for (std::size_t i = 0; i < vectors; i++)
        for (int tx = 0; tx < link.n_tx; tx++)
            wrong += std::abs(decided(i, tx) -
                              link.grid.points[link.sent[i * link.n_tx + tx]]) >
                     link.grid.step / 2;
    state.counters["symbol_errors"] = wrong / (vectors * link.n_tx);
}

void add_ours(const reduction_case& task);
void add_ours(const detection_case& task);
void add_baselines(const reduction_case& task);
void add_baselines(const detection_case& task);
void add_peers(const reduction_case& task);
void add_peers(const detection_case& task);
void add_fma_rate();

} // namespace gr::lrmimo::bench
