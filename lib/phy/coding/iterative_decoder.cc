// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/iterative_decoder.h"
#include <algorithm>

namespace gr::lrmimo::ofdm {

const bytes* iterative_decoder::decode(const frame_header& head,
                                       const bytes& soft,
                                       const recorded_frame& frame)
{
    const std::size_t bits_recorded =
        frame.antennas[0].size() * d_format.n_tx * frame.grid->bits;
    if (!head.coded || bits_recorded != soft.size())
        return nullptr;
    const std::vector<int> places = d_first.places(head, soft.size());
    d_bits.resize(d_format.plain_bits(head));
    d_ordered.resize(coded_length(d_bits.size()));
    d_extrinsic.resize(d_ordered.size());
    d_llrs.resize(soft.size());
    d_priors.resize(soft.size());
    std::transform(soft.begin(), soft.end(), d_llrs.begin(), llr_of);
    for (std::size_t bit = d_ordered.size(); bit < places.size(); bit++)
        d_priors[places[bit]] =
            d_format.padding_bit(bit) ? kernel::max_prior : -kernel::max_prior;

    kernel::detector detector(
        d_format.n_tx, frame.antennas.size(), *frame.grid, frame.detection);
    decode_llrs(places);
    for (d_iterations = 2; d_iterations <= frame.iterations; d_iterations++) {
        detect(detector, frame);
        decode_llrs(places);
        if (d_format.descramble(head, d_bits, d_packet))
            return &d_packet;
    }
    return nullptr;
}

void iterative_decoder::decode_llrs(const std::vector<int>& places)
{
    for (std::size_t bit = 0; bit < d_ordered.size(); bit++)
        d_ordered[bit] = d_llrs[places[bit]];
    d_bcjr.decode(d_ordered.data(), d_bits.size(), d_extrinsic.data(), d_bits.data());
    for (std::size_t bit = 0; bit < d_ordered.size(); bit++)
        d_priors[places[bit]] = bcjr_decoder::prior_scale * d_extrinsic[bit];
}

void iterative_decoder::detect(kernel::detector& detector, const recorded_frame& frame)
{
    const std::size_t length = frame.antennas[0].size(), bits = frame.grid->bits;
    std::array<const cfloat*, max_rx> in{};
    std::array<const float*, max_ofdm_streams> priors{};
    std::array<void*, max_ofdm_streams> out{};
    for (std::size_t i = 0; i < frame.channels.size(); i++) {
        const std::size_t begin = frame.channels[i].sample;
        const std::size_t end =
            i + 1 < frame.channels.size() ? frame.channels[i + 1].sample : length;
        for (std::size_t antenna = 0; antenna < frame.antennas.size(); antenna++)
            in[antenna] = &frame.antennas[antenna][begin];
        for (int stream = 0; stream < d_format.n_tx; stream++) {
            priors[stream] = &d_priors[(stream * length + begin) * bits];
            out[stream] = &d_llrs[(stream * length + begin) * bits];
        }
        detector.set_channel(frame.channels[i].channel, frame.reduction);
        detector.detect(0, in.data(), out.data(), end - begin, { priors.data() });
    }
}

} // namespace gr::lrmimo::ofdm
