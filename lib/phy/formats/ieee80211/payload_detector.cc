// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/formats/ieee80211/payload_detector.h"

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

constexpr int longest_run = 32; // symbols in one call, which stay in the cache

//! The symbols that are detected together.
int span_of(const mode& sent) { return sent.stbc > 0 ? 2 : 1; }

//! From a stream's a and b* to what the antennas hear first, and the conjugate of what
//! they hear second.
void pair_up(const mode& sent,
             int n_rx,
             const std::vector<cfloat>& matrices,
             std::vector<cfloat>& pairs)
{
    const int streams = sent.streams(), columns = sent.space_time_streams();
    const int subcarriers = matrices.size() / (std::size_t(n_rx) * columns);
    pairs.assign(std::size_t(4) * subcarriers * n_rx * streams, 0);
    const cfloat* gain = matrices.data();
    for (int place = 0; place < subcarriers; place++)
        for (int antenna = 0; antenna < n_rx; antenna++) {
            cfloat* first = &pairs[std::size_t(2 * place * n_rx + antenna) * 2 * streams];
            cfloat* second = first + std::size_t(2) * n_rx * streams;
            for (int column = 0; column < columns; column++, gain++) {
                const auto [stream, alamouti] = source_of(sent, column);
                first[alamouti ? streams + stream : stream] = alamouti ? -*gain : *gain;
                second[alamouti ? stream : streams + stream] = std::conj(*gain);
            }
        }
}

//! The second half of an output is the imaginary part, or begins with the LLR of its
//! sign.
void conjugate_outputs(float* outputs, int count, int width)
{
    for (int i = 0; i < count && width > 1; i++)
        outputs[i * width + width / 2] *= -1;
}

} // namespace

const std::vector<float>& payload_detector::detect(received_frame& frame,
                                                   const mode& sent,
                                                   int symbols,
                                                   method_t method)
{
    kernel::detector& detector = detector_for(sent, method);
    const int n_data = wifi_format::on_air(sent).n_data, head = frame.header_symbols();
    const int span = span_of(sent), streams = sent.streams();
    const int width = d_output == output_t::llr ? sent.coding().bits_per_symbol : 2;
    d_results.resize(std::size_t(streams) * symbols * n_data * width);
    d_received.resize(std::size_t(span) * d_n_rx * longest_run * n_data);
    std::array<cfloat*, max_rx> in{};
    for (int row = 0; row < span * d_n_rx; row++)
        in[row] = &d_received[std::size_t(row) * longest_run * n_data];

    for (int first = 0, known = 0, run = 0; first < symbols; first += span * run) {
        const auto is_known = [&](int symbol) {
            return !frame.has_changed(head + known, head + symbol) &&
                   (span == 1 || !frame.has_changed(head + known + 1, head + symbol + 1));
        };
        if (first == 0 || !is_known(first))
            set_channel(detector, frame, sent, head + (known = first));
        // The outputs of several pairs would not lie in the order of their symbols.
        const int most = span == 1 ? std::min(longest_run, symbols - first) : 1;
        for (run = 0; run < most && (run == 0 || is_known(first + run)); run++)
            frame.correct(head + first + run, in.data(), std::size_t(run) * n_data);
        if (span == 2) {
            frame.correct(head + first + 1, &in[d_n_rx], 0);
            for (int row = d_n_rx; row < 2 * d_n_rx; row++)
                volk_32fc_conjugate_32fc(in[row], in[row], n_data);
        }

        std::array<void*, std::size_t(2) * max_streams> out{};
        for (int column = 0; column < span * streams; column++) {
            const int symbol = column % streams * symbols + first + column / streams;
            out[column] = &d_results[std::size_t(symbol) * n_data * width];
        }
        detector.detect(0, in.data(), out.data(), std::size_t(run) * n_data);
        for (int column = streams; column < span * streams; column++)
            conjugate_outputs(static_cast<float*>(out[column]), n_data, width);
    }
    return d_results;
}

kernel::detector& payload_detector::detector_for(const mode& sent, method_t method)
{
    // One stream has no interference, even under STBC, so the linear detector is exact.
    const kernel::detector_options options{ sent.streams() == 1 ? method_t::zf : method,
                                            d_output };
    const int n_tx = span_of(sent) * sent.streams(), n_rx = span_of(sent) * d_n_rx;
    const kernel::grid& constellation = constellation_of(sent);
    kernel::detector& detector =
        d_detectors
            .try_emplace(
                { n_tx, n_rx, constellation.bits }, n_tx, n_rx, constellation, options)
            .first->second;
    if (detector.options().method != options.method)
        detector.set_options(options);
    return detector;
}

void payload_detector::set_channel(kernel::detector& detector,
                                   received_frame& frame,
                                   const mode& sent,
                                   int symbol)
{
    frame.channel(symbol, 1, d_matrices);
    kernel::channel_state state;
    state.matrices = d_matrices.data();
    state.count = wifi_format::on_air(sent).n_data;
    state.noise_var = frame.noise_var(symbol);
    if (sent.stbc > 0) {
        pair_up(sent, d_n_rx, d_matrices, d_pair_matrices);
        state.matrices = d_pair_matrices.data();
        state.noise_var = (frame.noise_var(symbol) + frame.noise_var(symbol + 1)) / 2;
    }
    const bool is_linear = detector.options().method == method_t::zf;
    detector.set_channel(state, { is_linear ? reduction_t::none : reduction_t::clll });
}

} // namespace gr::lrmimo::ofdm::ieee80211
