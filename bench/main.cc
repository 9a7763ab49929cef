// SPDX-License-Identifier: GPL-3.0-or-later
// Usage: lrmimo_bench [Google Benchmark's options] [--rounds=N]
//                     [NAME N_RX N_TX RAW_COMPLEX64_FILE]...
// Each round runs the contestants of a case one after the other.
#include "cases.h"
#include <cstdio>
#include <deque>
#include <filesystem>
#include <fstream>

using namespace gr::lrmimo;
using namespace gr::lrmimo::bench;

void gr::lrmimo::bench::add(const std::string& name, const body& body)
{
    benchmark::RegisterBenchmark(name.c_str(), body);
}

namespace {

std::string shape(int n_rx, int n_tx)
{
    return std::to_string(n_rx) + "x" + std::to_string(n_tx);
}

std::vector<cfloat> read_raw(const char* path)
{
    std::vector<cfloat> gains(std::filesystem::file_size(path) / sizeof(cfloat));
    std::ifstream(path, std::ios::binary)
        .read(reinterpret_cast<char*>(gains.data()), gains.size() * sizeof(cfloat));
    return gains;
}

// Batches are long enough that no branch predictor learns them.
void list_reductions(std::deque<reduction_case>& cases)
{
    const int shapes[][2] = { { 2, 2 },   { 3, 3 },   { 4, 4 },  { 5, 5 },
                              { 6, 6 },   { 7, 7 },   { 8, 8 },  { 12, 12 },
                              { 16, 16 }, { 32, 32 }, { 64, 16 } };
    for (const auto& [n_rx, n_tx] : shapes) {
        const int count = n_tx <= 8 ? 8192 : 4096 / n_tx;
        cases.push_back({ "reduce/" + shape(n_rx, n_tx),
                          n_tx,
                          n_rx,
                          qa::draws(1).gaussians(count * n_rx * n_tx) });
    }
}

void list_detections(std::deque<detection_case>& cases)
{
    const auto list =
        [&](const std::string& kind, qa::link_shape size, int order, int snr_db) {
            const contest who = kind == "soft"                 ? contest::soft
                                : kind == "downlink"           ? contest::downlink
                                : kind.rfind("search", 0) == 0 ? contest::search
                                                               : contest::sic;
            std::string name = kind + "/" + shape(size.n_rx, size.n_tx);
            if (who != contest::sic)
                name += " " + std::to_string(order) + "-QAM " + std::to_string(snr_db) +
                        " dB";
            cases.push_back({ name,
                              { size, kernel::qam_points(order), double(snr_db), 1 },
                              kind != "ofdm",
                              who });
        };
    for (const int n : { 2, 3, 4, 5, 6, 7, 8, 12, 16, 32 })
        list("held", { n, n, 16, 1024, 16384 }, 16, 26);
    list("held", { 16, 64, 16, 1024, 16384 }, 16, 26);
    for (const int n : { 4, 8 })
        list("ofdm", { n, n, 256, 1, 8192 }, 16, 26);
    list("fading", { 4, 4, 8192, 1, 8192 }, 16, 26);
    for (const auto& [n, order, snr_db] : { std::array{ 4, 16, 24 },
                                            std::array{ 4, 16, 18 },
                                            std::array{ 6, 64, 30 },
                                            std::array{ 6, 64, 24 } })
        list("search fading", { n, n, 8192, 1, 8192 }, order, snr_db);
    for (const auto& [n, order, snr_db] : { std::array{ 4, 16, 12 },
                                            std::array{ 4, 16, 18 },
                                            std::array{ 4, 16, 24 },
                                            std::array{ 4, 16, 30 },
                                            std::array{ 8, 16, 14 } })
        list("soft", { n, n, 256, 256, 65536 }, order, snr_db);
    for (const int n : { 4, 8 })
        list("downlink", { n, n, 256, 256, 65536 }, 16, 24);
}

template <class Cases>
void add_everyone(const Cases& cases)
{
    for (const auto& task : cases) {
        add_ours(task);
        add_baselines(task);
        add_peers(task);
    }
}

} // namespace

int main(int argc, char** argv)
{
    benchmark::Initialize(&argc, argv);
    std::deque<reduction_case> reductions;
    std::deque<detection_case> detections;
    list_reductions(reductions);
    list_detections(detections);
    int rounds = 1;
    const bool has_rounds = argc > 1 && std::sscanf(argv[1], "--rounds=%d", &rounds) == 1;
    for (int i = 1 + has_rounds; i + 3 < argc; i += 4) {
        const int n_rx = std::stoi(argv[i + 1]), n_tx = std::stoi(argv[i + 2]);
        reductions.push_back({ "reduce/" + shape(n_rx, n_tx) + " " + argv[i],
                               n_tx,
                               n_rx,
                               read_raw(argv[i + 3]) });
    }
    add_fma_rate();
    for (int round = 0; round < rounds; round++) {
        add_everyone(reductions);
        add_everyone(detections);
    }
    benchmark::RunSpecifiedBenchmarks();
}
