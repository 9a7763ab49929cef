// SPDX-License-Identifier: GPL-3.0-or-later
// Max-log decoders of the convolutional code. An item is one bit of the message.
#include "cases.h"
#include "coded_frames.h"
#include "peers/itpp_siso.h"
#include "phy/coding/bcjr_decoder.h"
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/null_source.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/top_block.h>
#include <gnuradio/trellis/siso_f.h>

namespace gr::lrmimo::bench {

namespace {

constexpr int message_bits = 8 * 1500;

void time_our_decoder(benchmark::State& state)
{
    const qa::coded_frame frame(message_bits, 1, 1);
    std::vector<float> extrinsic(frame.llrs.size());
    std::vector<std::uint8_t> decided(message_bits);
    ofdm::bcjr_decoder decoder;
    repeat(state, message_bits, [&] {
        decoder.decode(frame.llrs.data(), message_bits, extrinsic.data(), decided.data());
    });
}

void time_itpp_decoder(benchmark::State& state)
{
    qa::itpp_siso decoder(qa::coded_frame(message_bits, 1, 1).llrs);
    repeat(state, message_bits, [&] { decoder.decode(); });
}

//! gr-trellis exports only the block, which takes and gives a cost for each pair of bits.
void time_trellis_decoder(benchmark::State& state)
{
    const auto llrs = qa::coded_frame(message_bits, 1, 1).llrs;
    const int steps = llrs.size() / 2;
    std::vector<float> costs(4 * steps);
    for (int i = 0; i < 4 * steps; i++)
        costs[i] = -(i / 2 % 2) * llrs[i / 4 * 2] - i % 2 * llrs[i / 4 * 2 + 1];
    const trellis::fsm code(1, 2, { 0133, 0171 }); // our polynomials, from the other end
    const auto block =
        trellis::siso_f::make(code, steps, 0, 0, false, true, trellis::TRELLIS_MIN_SUM);
    const auto source = blocks::vector_source_f::make(costs);
    const auto graph = make_top_block("siso");
    graph->connect(blocks::null_source::make(sizeof(float)), 0, block, 0); // no priors
    graph->connect(source, 0, block, 1);
    graph->connect(block, 0, blocks::null_sink::make(sizeof(float)), 0);
    repeat(state, message_bits, [&] {
        source->rewind();
        graph->run();
    });
}

} // namespace

BENCHMARK(time_our_decoder)->Name("bcjr/1500 bytes/ours");
BENCHMARK(time_itpp_decoder)->Name("bcjr/1500 bytes/itpp");
// The work is on the scheduler's threads, so every thread's time must count.
BENCHMARK(time_trellis_decoder)
    ->Name("bcjr/1500 bytes/gr-trellis")
    ->MeasureProcessCPUTime();

} // namespace gr::lrmimo::bench
