// SPDX-License-Identifier: GPL-3.0-or-later
// Sends 16-QAM through a badly conditioned 2x2 channel, and counts the errors of zero
// forcing with and without lattice reduction. It needs no GNU Radio.
#include <gnuradio/lrmimo/kernel/detector.h>
#include <iostream>
#include <random>

using namespace gr::lrmimo;

int main()
{
    constexpr int n = 2;
    constexpr std::size_t vectors = 10000;
    constexpr float noise_var = 0.002F;
    const cfloat H[n * n] = { { 1, 0 }, { 0.8F, 0.3F }, { 0.9F, 0 }, { 1, 0.3F } };
    const kernel::grid qam(kernel::qam_points(16));

    std::mt19937 random(1);
    std::normal_distribution<float> noise(0, std::sqrt(noise_var / 2));
    std::vector<std::uint8_t> sent(vectors * n);
    for (auto& index : sent)
        index = random() % qam.points.size();
    std::vector<cfloat> y(vectors * n);
    for (std::size_t v = 0; v < vectors; v++) {
        for (int rx = 0; rx < n; rx++) {
            y[v * n + rx] = { noise(random), noise(random) };
            for (int tx = 0; tx < n; tx++)
                y[v * n + rx] += H[rx * n + tx] * qam.points[sent[v * n + tx]];
        }
    }

    kernel::channel_state channel;
    channel.matrices = H;
    channel.count = 1;
    kernel::detector detector(n, n, qam, { method_t::zf, output_t::indices });

    for (const auto reduction : { reduction_t::none, reduction_t::clll }) {
        std::vector<std::uint8_t> decided(sent.size());
        detector.set_channel(channel, { reduction });
        detector.detect_rows(0, y.data(), decided.data(), vectors);

        int errors = 0;
        for (std::size_t i = 0; i < sent.size(); i++)
            errors += decided[i] != sent[i];
        std::cout << name_of(reduction) << ": " << errors << " symbol errors\n";
    }
}
