// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/native/native_format.h"
#include "phy/transmit/symbol_modulator.h"

namespace gr::lrmimo::ofdm {

//! Turns a packet into the samples of each stream, with a mean power of 1.
class native_transmitter
{
public:
    explicit native_transmitter(const native_formats& formats, int user = 0)
        : d_head(formats.head),
          d_payloads(formats.payloads[user]),
          d_fft(d_head->fft_len),
          d_samples(d_head->n_tx)
    {
    }

    //! Any thread may call this.
    std::int64_t frame_len(const frame_header& head) const
    {
        return std::int64_t(head.heads * head.users - 1) * d_head->head_len() +
               d_payloads.describe(head, nullptr).length();
    }

    //! A user is silent during the heads of the others.
    void build(frame_header head, const bytes& packet, const grid_ptr& constellation)
    {
        const frame_format& f = *d_head;
        const frame_description frame = d_payloads.describe(head, constellation);
        const buffer<cfloat> points = map_payload(frame, scramble(head, packet));
        for (int stream = 0; stream < f.n_tx; stream++) {
            std::vector<cfloat>& out = d_samples[stream];
            out.assign(std::size_t(head.user) * f.head_len(), 0);
            const symbol_modulator opening{
                f, stream, f.cyclic_delay * stream, d_fft, out
            },
                rest{ f, stream, f.stream_delays[stream], d_fft, out };
            for (int sent = 0; sent < head.heads; sent++) {
                head.second_head = sent > 0;
                opening.append_preamble();
                rest.append_training();
                rest.append_header(write_header(head));
            }
            out.resize(std::size_t(head.heads) * head.users * f.head_len());
            symbol_modulator{ *frame.format, stream, rest.delay, d_fft, out }
                .append_payload(frame, points);
        }
    }

    const std::vector<cfloat>& samples(int stream) const { return d_samples[stream]; }

private:
    frame_format::sptr d_head;
    native_payloads d_payloads;
    fourier d_fft;
    std::vector<std::vector<cfloat>> d_samples;
};

} // namespace gr::lrmimo::ofdm
