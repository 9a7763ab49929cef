// SPDX-License-Identifier: GPL-3.0-or-later
// A flowgraph in C++: 4x4 16-QAM over Rayleigh fading, received with and without lattice
// reduction.
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/lrmimo/channel_model.h>
#include <gnuradio/lrmimo/receiver.h>
#include <gnuradio/top_block.h>
#include <iostream>
#include <random>

using namespace gr;

namespace {

int count_errors(lrmimo::reduction_t reduction)
{
    constexpr int n = 4;
    constexpr std::size_t vectors = 20000;
    constexpr double snr_db = 30;
    constexpr int coherence = 10;
    const auto qam = lrmimo::qam(16);
    const auto points = qam->points();

    const auto graph = make_top_block("link");
    const auto channel = lrmimo::channel_model::make(n, n, snr_db, coherence);
    const auto receiver = lrmimo::receiver::make(n, n, qam, reduction);

    std::mt19937 random(1);
    std::vector<std::vector<gr_complex>> sent(n, std::vector<gr_complex>(vectors));
    std::vector<blocks::vector_sink_c::sptr> sinks;
    for (int port = 0; port < n; port++) {
        for (auto& symbol : sent[port])
            symbol = points[random() % points.size()];
        sinks.push_back(blocks::vector_sink_c::make());
        graph->connect(blocks::vector_source_c::make(sent[port]), 0, channel, port);
        graph->connect(channel, port, receiver, port);
        graph->connect(receiver, port, sinks[port], 0);
    }
    graph->run();

    int errors = 0;
    for (int port = 0; port < n; port++) {
        const auto decided = sinks[port]->data();
        for (std::size_t i = 0; i < vectors; i++)
            errors += decided.at(i) != sent[port][i];
    }
    return errors;
}

} // namespace

int main()
{
    for (const auto reduction :
         { lrmimo::reduction_t::none, lrmimo::reduction_t::clll }) {
        const int errors = count_errors(reduction);
        std::cout << lrmimo::name_of(reduction) << ": " << errors << " symbol errors\n";
    }
}
