// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/demodulate/frame_demodulator.h"
#include <utility>

namespace gr::lrmimo::ofdm {

constexpr double worse_head = 0.7; // nats; otherwise the later training is the better

frame_demodulator::frame_demodulator(const single_header_format& f,
                                     int n_rx,
                                     int payload_symbols,
                                     header_check check,
                                     drop_handler on_drop)
    : d_format(f),
      d_payload_symbols(payload_symbols),
      d_check(std::move(check)),
      d_on_drop(std::move(on_drop)),
      d_header_symbols(payload_symbols > 0 ? 0 : f.header_symbols()),
      d_queue(f, n_rx, d_header_symbols),
      d_frame(std::make_unique<received_frame>(f, n_rx, d_header_symbols)),
      d_candidate(std::make_unique<received_frame>(f, n_rx, d_header_symbols)),
      d_meter(f, n_rx)
{
}

void frame_demodulator::restart()
{
    d_queue.restart();
    d_waiting = false;
    d_failed_at.reset();
    drop_doubtful();
}

void frame_demodulator::append(const std::vector<const void*>& streams, int count)
{
    // The pause of the frame may lie before an earlier head.
    d_queue.append(streams,
                   count,
                   d_waiting ? std::optional(d_frame->position() - d_format.head_len())
                             : std::nullopt);
}

bool frame_demodulator::awaits_second_head() const
{
    return d_waiting && d_header && d_header->sturdy && !d_header->second_head;
}

std::int64_t frame_demodulator::frame_end() const
{
    return d_frame->position() + d_format.symbol_start(d_symbols) +
           (awaits_second_head() ? d_format.head_len() : 0);
}

bool frame_demodulator::next()
{
    while (true) {
        const auto turn =
            d_queue.next_turn(d_waiting ? std::optional(frame_end()) : std::nullopt);
        if (turn == frame_queue::turn::waiting_frame) {
            if (awaits_second_head()) {
                choose_head(); // which may move the end
                continue;
            }
            d_frame->demodulate(samples(), d_symbols);
            d_queue.end_frame(frame_end());
            d_waiting = false;
            return true;
        }
        if (d_doubtful && !d_queue.may_start_before(d_doubt_ends))
            drop_doubtful();
        if (turn == frame_queue::turn::none)
            return false;
        examine(d_queue.take_start());
    }
}

std::optional<frame_header> frame_demodulator::read_header()
{
    d_candidate->demodulate(samples(), d_header_symbols);
    std::vector<float> llrs(coded_length(d_format.header_bits));
    auto cell = d_format.header_map.begin();
    for (const combined_antennas& combined : d_candidate->header_cells()) {
        llrs[cell->bit] += cell->one * combined.sum.real();
        cell++;
    }
    return d_format.read_header(decode_header(std::move(llrs)));
}

//! A frame can give several starts: where it is damaged, and at its second head.
void frame_demodulator::examine(const frame_start& start)
{
    const frame_format& f = d_format;
    d_candidate->train(samples(), start, d_queue.pause_before(start.position));
    const auto head = d_header_symbols > 0 ? read_header() : std::nullopt;
    const bool is_damaged = d_header_symbols > 0 && !head;
    const bool is_inside =
        start.position < (d_waiting ? frame_end() : d_queue.quiet_from()) - f.fft_len;
    if (is_inside && (is_damaged || (awaits_second_head() && head->second_head &&
                                     head->sequence == d_header->sequence))) {
        d_spare_starts++;
        return;
    }
    if (d_doubtful && head &&
        start.position - (head->second_head ? f.head_len() : 0) <
            d_doubtful->report.position + f.preamble_len()) {
        d_spare_starts++;
        d_doubtful.reset();
    }
    drop_doubtful();

    const auto cause = head ? d_check(*head) : std::nullopt;
    if (is_damaged || cause) {
        const auto before = std::exchange(d_failed_at, start.position);
        if (before && std::abs(start.position - *before - f.head_len()) < f.fft_len / 2) {
            d_spare_starts++;
            return;
        }
    }
    if (is_damaged) {
        d_doubtful = { "header",
                       "its header is damaged, or made for another layout or n_tx",
                       measure(*d_candidate, head) };
        d_doubt_ends = start.position + f.preamble_len() +
                       (d_header && d_header->sturdy ? f.head_len() : 0);
    } else if (cause) {
        d_on_drop({ "constellation", *cause, measure(*d_candidate, head) });
    } else {
        accept(head);
    }
}

void frame_demodulator::accept(const std::optional<frame_header>& head)
{
    if (d_waiting)
        d_on_drop({ "cut_short",
                    "the next began before its end, as when a radio overflows",
                    measure(*d_frame, d_header) });
    std::swap(d_frame, d_candidate);
    d_header = head;
    d_symbols =
        head ? d_header_symbols + d_format.payload_symbols(*head) : d_payload_symbols;
    d_waiting = true;
}

//! The first head has told where the second is, whether or not it was detected.
void frame_demodulator::choose_head()
{
    const std::int64_t position = d_frame->position() + d_format.head_len();
    d_candidate->train(
        samples(), { position, position, d_frame->cfo() }, d_frame->pause());
    if (d_candidate->estimate().quality() > d_frame->estimate().quality() - worse_head)
        std::swap(d_frame, d_candidate);
    else
        d_frame->postpone(d_format.head_len());
    d_header->second_head = true;
}

void frame_demodulator::drop_doubtful()
{
    if (d_doubtful)
        d_on_drop(*d_doubtful);
    d_doubtful.reset();
}

frame_report frame_demodulator::finish(const kernel::grid& constellation)
{
    d_frame->follow(constellation);
    frame_report report = measure(*d_frame, d_header, &constellation);
    if (!d_candidate->train_without_canceller(samples(), *d_frame))
        return report;

    d_candidate->demodulate(samples(), d_symbols);
    d_candidate->follow(constellation);
    frame_report plain = measure(*d_candidate, d_header, &constellation);
    const auto total = [](const std::vector<double>& evm_db) {
        return std::accumulate(evm_db.begin(), evm_db.end(), 0.0);
    };
    if (!(total(plain.evm_db) < total(report.evm_db)))
        return report;
    std::swap(d_frame, d_candidate);
    return plain;
}

frame_report frame_demodulator::measure(received_frame& frame,
                                        const std::optional<frame_header>& head,
                                        const kernel::grid* constellation)
{
    frame_report report = d_meter.measure(frame, samples(), constellation);
    report.head = head;
    report.payload_symbols = head ? d_format.payload_symbols(*head) : d_payload_symbols;
    if (head && head->second_head)
        report.position -= d_format.head_len();
    return report;
}

} // namespace gr::lrmimo::ofdm
