// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/receive/payload_detector.h"

namespace gr::lrmimo::ofdm {

namespace {

auto tied(const kernel::detector_options& o)
{
    return std::tie(
        o.method, o.list_size, o.node_budget, o.llr_clip, o.rounds, o.damping);
}

//! From a stream's a and b* to what the antennas hear first, and the conjugate of what
//! they hear second.
buffer<cfloat>
pair_up(const frame_description& frame, int n_rx, const buffer<cfloat>& matrices)
{
    const int streams = frame.coding.streams, subcarriers = frame.format->n_data;
    buffer<cfloat> pairs(std::size_t(4) * subcarriers * n_rx * streams, 0);
    const cfloat* gain = matrices.data();
    for (int place = 0; place < subcarriers; place++)
        for (int antenna = 0; antenna < n_rx; antenna++) {
            cfloat* first = &pairs[std::size_t(2 * place * n_rx + antenna) * 2 * streams];
            cfloat* second = first + std::size_t(2) * n_rx * streams;
            for (int column = 0; column < frame.format->n_tx; column++, gain++) {
                const auto [stream, alamouti] = space_time_source(frame.stbc, column);
                first[alamouti ? streams + stream : stream] = alamouti ? -*gain : *gain;
                second[alamouti ? stream : streams + stream] = std::conj(*gain);
            }
        }
    return pairs;
}

//! The second half of a symbol's floats is its imaginary part, or begins with the LLR of
//! that part's sign.
void conjugate(float* symbols, int count, int width)
{
    for (int i = 0; i < count && width > 1; i++)
        symbols[i * width + width / 2] *= -1;
}

} // namespace

detection_options fitted(detection_options options, int streams, double symbol_energy)
{
    // One stream has no interference, even under STBC, so the linear detector is exact.
    if (streams == 1)
        options.method = method_t::zf;
    if (options.method == method_t::zf)
        options.reduction = reduction_t::none;
    options.symbol_energy = symbol_energy;
    options.max_nodes = options.node_budget;
    return options;
}

void give_channel(kernel::detector& detector,
                  const buffer<cfloat>& matrices,
                  int count,
                  double noise_var,
                  const detection_options& options)
{
    if (!std::isfinite(noise_var)) // a NaN in the training spoils it
        return detector.clear_channel(status_t::malformed);
    kernel::channel_state state;
    state.matrices = matrices.data();
    state.count = count;
    state.noise_var = noise_var;
    detector.set_channel(state, options);
}

kernel::detector& detector_bank::detector_for(const buffer<grid_ptr>& constellations,
                                              int n_rx,
                                              const kernel::detector_options& options)
{
    constexpr std::size_t most_kept = 32; // of the many that users can combine
    const std::pair key(n_rx, std::vector(constellations.begin(), constellations.end()));
    if (const auto kept = d_mixed.find(key);
        kept != d_mixed.end() && tied(kept->second.options()) == tied(options))
        return kept->second;
    if (d_mixed.size() == most_kept)
        d_mixed.clear();
    std::vector<kernel::grid> grids;
    grids.reserve(constellations.size());
    for (const grid_ptr& grid : constellations)
        grids.push_back(*grid);
    return d_mixed
        .insert_or_assign(
            key, kernel::detector(constellations.size(), n_rx, std::move(grids), options))
        .first->second;
}

kernel::detector& detector_bank::detector_for(int n_tx,
                                              int n_rx,
                                              const grid_ptr& constellation,
                                              const kernel::detector_options& options,
                                              bool takes_priors)
{
    entry& kept =
        d_entries[{ n_tx, n_rx, constellation->bits, int(options.output), takes_priors }];
    if (kept.detector && kept.constellation == constellation &&
        tied(kept.detector->options()) == tied(options))
        return *kept.detector;
    kept.constellation = constellation;
    return kept.detector.emplace(n_tx, n_rx, *constellation, options);
}

payload_detector::payload_detector(detector_bank& bank,
                                   const frame_description& description,
                                   int n_rx,
                                   const detection_options& options,
                                   const float* priors)
    : d_description(description),
      d_n_rx(n_rx),
      d_options(
          fitted(options, description.coding.streams, description.constellation->power)),
      d_priors(priors),
      d_detector(bank.detector_for(description.span() * description.coding.streams,
                                   description.span() * n_rx,
                                   description.constellation,
                                   d_options,
                                   priors != nullptr)),
      d_scale(1 / std::sqrt(d_options.symbol_energy))
{
}

buffer<float>
payload_detector::detect(const demodulated_frame& frame, int first, int count)
{
    const int n_data = frame.format().n_data, span = d_description.span();
    const int streams = d_description.coding.streams,
              head = frame.header_symbols() + first;
    const int width =
        d_options.output == output_t::llr ? d_description.constellation->bits : 2;
    const std::size_t row = std::size_t(n_data) * width;
    const std::size_t longest = std::size_t(n_data) * (span == 1 ? count : 1);
    buffer<float> results(streams * row * count),
        paired_priors(d_priors ? streams * row : 0);
    buffer<cfloat> received(longest * span * d_n_rx);
    buffer<cfloat*> in(std::size_t(span) * d_n_rx);
    for (std::size_t antenna = 0; antenna < in.size(); antenna++)
        in[antenna] = &received[antenna * longest];

    for (int done = 0, run = 0; done < count; done += span * run) {
        const int symbol = head + done;
        if (!knows_channel(frame, symbol)) {
            const buffer<cfloat> matrices = frame.channel(d_known = symbol, d_scale);
            set_channel(span == 1 ? matrices : pair_up(d_description, d_n_rx, matrices),
                        (frame.noise_var(symbol) + frame.noise_var(symbol + span - 1)) /
                            2);
        }
        // The outputs of several pairs would not lie in the order of their symbols.
        const int most = span == 1 ? count - done : 1;
        for (run = 0; run < most && (run == 0 || knows_channel(frame, symbol + run));
             run++)
            frame.correct(symbol + run, in.data(), std::size_t(run) * n_data);
        if (span == 2) {
            frame.correct(symbol + 1, &in[d_n_rx], 0);
            volk_32fc_conjugate_32fc(in[d_n_rx], in[d_n_rx], d_n_rx * n_data);
        }

        std::array<void*, max_ofdm_streams> out{};
        std::array<const float*, max_ofdm_streams> priors{};
        for (int column = 0; column < span * streams; column++) {
            const int stream = column % streams, own = done + column / streams;
            out[column] = &results[(stream * count + own) * row];
            if (d_priors)
                priors[column] =
                    d_priors +
                    (stream * d_description.coding.symbols + first + own) * row;
            if (d_priors && column >= streams) {
                float* const copy = &paired_priors[stream * row];
                std::copy_n(std::exchange(priors[column], copy), row, copy);
                conjugate(copy, n_data, width);
            }
        }
        d_detector.detect(0,
                          in.data(),
                          out.data(),
                          std::size_t(run) * n_data,
                          { d_priors ? priors.data() : nullptr });
        for (int column = streams; column < span * streams; column++)
            conjugate(static_cast<float*>(out[column]), n_data, width);
    }
    return results;
}

buffer<cfloat> payload_detector::decide_all(const demodulated_frame& frame)
{
    const buffer<float> parts = detect(frame, 0, d_description.coding.symbols);
    buffer<cfloat> points(parts.size() / 2);
    volk_32f_s32f_multiply_32f(
        reinterpret_cast<float*>(points.data()), parts.data(), d_scale, parts.size());
    return points;
}

void payload_detector::decide(const cfloat* matrices,
                              double noise_var,
                              const cfloat* received,
                              cfloat* sent)
{
    const frame_format& f = *d_description.format;
    buffer<cfloat> scaled(std::size_t(f.n_data) * d_n_rx * f.n_tx);
    cfloat* gain = scaled.data();
    for (int place = 0; place < f.n_data; place++)
        for (int path = 0; path < d_n_rx * f.n_tx; path++)
            *gain++ = *matrices++ * (f.rotation(place) * d_scale);
    set_channel(std::move(scaled), noise_var);

    buffer<const cfloat*> in(d_n_rx);
    for (const cfloat*& antenna : in)
        antenna = std::exchange(received, received + f.n_used());
    std::array<void*, max_ofdm_streams> out{};
    for (int stream = 0; stream < f.n_tx; stream++)
        out[stream] = sent + std::size_t(stream) * f.n_used();
    d_detector.detect(0, in.data(), out.data(), f.n_data);
    for (int stream = 0; stream < f.n_tx; stream++, sent += f.n_used())
        for (int place = 0; place < f.n_data; place++)
            sent[place] *= f.rotation(place) * d_scale;
}

bool payload_detector::knows_channel(const demodulated_frame& frame, int symbol) const
{
    return d_known >= 0 && !frame.has_changed(d_known, symbol) &&
           (d_description.span() == 1 || !frame.has_changed(d_known + 1, symbol + 1));
}

void payload_detector::set_channel(buffer<cfloat> matrices, double noise_var)
{
    d_matrices = std::move(matrices);
    give_channel(
        d_detector, d_matrices, d_description.format->n_data, noise_var, d_options);
}

} // namespace gr::lrmimo::ofdm
