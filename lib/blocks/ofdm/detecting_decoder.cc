// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/detecting_decoder.h"
#include "blocks/ports.h"
#include <gnuradio/lrmimo/csi_tag.h>

namespace gr::lrmimo::ofdm {

constexpr int longest_call = 2048; // subcarriers, whose LLRs then stay in the cache

detecting_decoder::detecting_decoder(int n_tx,
                                     int n_rx,
                                     const digital::constellation_sptr& constellation,
                                     const ofdm_layout& layout,
                                     const kernel::reducer_options& reducing,
                                     const kernel::detector_options& detecting)
    : gr::sync_block("ofdm_decoder", ports(n_rx), ports(0)),
      decoder_body(n_tx, constellation, layout),
      live_reduction(reducing),
      detection(detecting,
                [this](const auto& changed) {
                    kernel::check_options(changed, *latest_grid());
                }),
      d_n_rx(n_rx),
      d_kernel(n_tx, n_rx, *latest_grid(), detecting),
      d_iterative(d_format, d_decoder),
      d_streams(n_tx)
{
    detecting_decoder::check_constellation(*latest_grid());
    d_frame.antennas.resize(n_rx);
}

void detecting_decoder::check_constellation(const kernel::grid& wanted) const
{
    options_t options;
    options.symbol_energy = wanted.power;
    kernel::check_options(options);
}

int detecting_decoder::work(int count,
                            gr_vector_const_void_star& in,
                            gr_vector_void_star&)
{
    return stoppable_work([&] {
        get_tags_in_window(d_tags, 0, 0, count);
        int done = 0;
        for (const tag_t& tag : d_tags) {
            const int at = tag.offset - nitems_read(0);
            detect(in, std::exchange(done, at), at);
            take_tag(tag);
        }
        detect(in, done, count);
        return count;
    });
}

//! A frame's tag comes before that of its first channel.
void detecting_decoder::take_tag(const tag_t& tag)
{
    if (tag.key == frame_tag::key()) {
        begin_frame(tag.value);
        if (const auto options = detection.take_change())
            d_kernel.set_options(*options);
        const grid_ptr grid = grid_with_bits(d_header.bits_per_symbol);
        if (std::exchange(d_frame.grid, grid) != grid)
            d_kernel.set_constellation(*grid);
        d_frame.detection = d_kernel.options();
        d_frame.reduction = reduction_options();
        d_frame.reduction.symbol_energy = grid->power;
        d_frame.iterations = iterations;
        d_frame.channels.clear();
        for (auto& samples : d_frame.antennas)
            samples.clear();
    } else if (missing_llrs() > 0) {
        d_position = 0;
        try {
            const kernel::channel_state channel =
                read_csi(tag.value, d_format.n_tx, d_n_rx);
            d_kernel.set_channel(channel, d_frame.reduction);
            if (d_frame.iterations > 1)
                d_frame.channels.push_back({ d_frame.antennas[0].size(), channel });
        } catch (const std::invalid_argument&) { // a NaN in the training spoils the noise
            d_kernel.clear_channel(status_t::malformed);
            d_frame.iterations = 1;
        }
    }
}

void detecting_decoder::detect(const gr_vector_const_void_star& in, int begin, int end)
{
    const int bits = d_header.bits_per_symbol;
    while (begin < end && missing_llrs() > 0) {
        const int count = std::min({ end - begin, missing_llrs() / bits, longest_call });
        const cfloat* antennas[max_rx];
        for (int antenna = 0; antenna < d_n_rx; antenna++) {
            antennas[antenna] = static_cast<const cfloat*>(in[antenna]) + begin;
            if (auto& kept = d_frame.antennas[antenna]; d_frame.iterations > 1)
                kept.insert(kept.end(), antennas[antenna], antennas[antenna] + count);
        }
        d_llrs.resize(std::size_t(d_format.n_tx) * longest_call * bits);
        void* streams[max_ofdm_streams];
        for (int stream = 0; stream < d_format.n_tx; stream++)
            d_streams[stream] = streams[stream] =
                &d_llrs[std::size_t(stream) * count * bits];
        d_kernel.detect(d_position, antennas, streams, count);
        d_position += count;
        begin += count;
        collect(d_streams, 0, count * bits);
    }
}

const bytes* detecting_decoder::decode_again()
{
    const bytes* packet =
        d_frame.iterations > 1 ? d_iterative.decode(d_header, d_soft, d_frame) : nullptr;
    if (packet)
        d_metadata = with_iterations(d_metadata, d_iterative.iterations());
    return packet;
}

} // namespace gr::lrmimo::ofdm
