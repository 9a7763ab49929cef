// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/formats/ieee80211/receiver.h"
#include <utility>

namespace gr::lrmimo::ofdm::ieee80211 {

namespace {

constexpr double sync_threshold = 0.35; // an SNR of -2.7 dB, below what BPSK needs
constexpr double max_cfo = 1.5;         // spacings; 40 ppm at 5.9 GHz is 0.76
constexpr double max_sfo = 50e-6;
constexpr int equalized_symbols = 16;

// Of an L-SIG. Payload can pass for a preamble, above all on many antennas, so a start
// inside a frame must be clear, or at least clearer than that frame's.
constexpr double least_clarity = 0.5;
constexpr double clarity_to_interrupt = 0.72;

const wifi_format& legacy() { return wifi_format::legacy(); }

//! The windows of a short channel lie half a cyclic prefix early.
std::int64_t first_sample(const received_frame& head)
{
    return std::max<std::int64_t>(head.position() + legacy().cp_len / 2, 0);
}

} // namespace

receiver::format_stages::format_stages(const wifi_format& f, int n_rx)
    : frame(std::make_unique<received_frame>(f, n_rx, f.header_symbols())),
      meter(f, n_rx),
      decoder(f)
{
}

receiver::receiver(int n_rx)
    : d_synchronizer(legacy(), n_rx, sync_threshold, max_cfo),
      d_queue(legacy(), n_rx, legacy().header_symbols()),
      d_candidate(
          std::make_unique<received_frame>(legacy(), n_rx, legacy().header_symbols())),
      d_detector(n_rx, output_t::llr),
      d_equalizer(n_rx, output_t::equalized)
{
    d_stages.try_emplace(&legacy(), legacy(), n_rx);
    for (int streams = 1; streams <= std::min(max_streams, 2 * n_rx); streams++)
        for (const bool short_gi : { false, true }) {
            const wifi_format& f =
                wifi_format::on_air({ true, (streams - 1) * schemes, 0, short_gi });
            d_stages.try_emplace(&f, f, n_rx);
        }
}

void receiver::restart()
{
    d_synchronizer.restart();
    d_queue.restart();
    d_stage = stage::idle;
    d_latest.reset();
    d_doubtful.reset();
    d_is_retrying = false;
}

void receiver::append(const std::vector<const void*>& streams, int count)
{
    d_queue.append(streams, count, d_stage == stage::idle ? std::nullopt : d_latest);
    for (const frame_start& start : d_synchronizer.scan(streams, count))
        d_queue.announce(start);
}

const wifi_frame* receiver::next()
{
    while (true) {
        const auto turn = d_queue.next_turn(
            d_stage == stage::idle ? std::nullopt : std::optional(d_awaited));
        if (d_doubtful &&
            !d_queue.may_start_before(d_doubtful->position + legacy().symbol_start(0))) {
            d_result = *std::exchange(d_doubtful, std::nullopt);
            return &d_result;
        }
        if (turn == frame_queue::turn::none)
            return nullptr;
        if (turn == frame_queue::turn::start ? examine(d_queue.take_start()) : advance())
            return &d_result;
    }
}

//! Returns whether there is a result, as advance() does.
bool receiver::examine(const frame_start& start)
{
    const wifi_format& f = legacy();
    const bool is_retry = std::exchange(d_is_retrying, false);
    d_candidate->train(samples(), start, d_queue.pause_before(start.position));
    const std::int64_t position = d_candidate->position();
    if (d_latest && std::abs(position - *d_latest) < f.fft_len / 2)
        return false; // both the L-STF and the L-LTF can announce a frame
    d_candidate->demodulate(samples(), f.header_symbols());
    const std::optional<signal_field> signal = d_signal_reader.read_legacy(*d_candidate);
    const bool is_busy = d_stage != stage::idle;
    const bool is_inside = is_busy || position < d_queue.quiet_from() - f.fft_len;
    const double needed =
        is_inside ? std::min(d_clarity, clarity_to_interrupt) : least_clarity;
    if (!signal || !(d_signal_reader.clarity() > needed)) {
        // A start early in the L-STF is retimed to a whole period before the L-LTF.
        d_is_retrying = !is_retry;
        if (d_is_retrying)
            d_queue.retry({ position + f.fft_len, start.found_at, start.cfo });
        if (!is_inside && !is_retry && !d_doubtful)
            d_doubtful = report_of(*d_candidate, std::nullopt, loss::header);
        return false;
    }

    d_clarity = d_signal_reader.clarity();
    d_doubtful.reset();
    if (is_busy)
        cut_short(position);
    std::swap(stages_of(f).frame, d_candidate);
    d_latest = position;
    d_signal = *signal;
    d_queue.end_frame(position + frame_len(signal->sent, signal->length));
    if (signal->sent.index == 0)
        await(stage::telling_symbols,
              position + f.symbol_start(signal_reader::telling_symbols));
    else
        await_payload(head());
    return is_busy;
}

bool receiver::advance()
{
    const stage reached = std::exchange(d_stage, stage::idle);
    if (reached == stage::payload) {
        decode(data_symbols(d_signal.sent, d_signal.length));
        return true;
    }
    if (reached == stage::ht_training) {
        received_frame& frame = *stages_of(wifi_format::on_air(d_signal.sent)).frame;
        frame.train(
            samples(), { ht_position(), ht_position(), head().cfo() }, head().pause());
        await_payload(frame);
        return false;
    }

    head().demodulate(samples(), signal_reader::telling_symbols);
    if (const auto cause = d_signal_reader.read_behind_legacy(head(), d_signal)) {
        d_result =
            report_of(head(),
                      *cause == loss::streams ? std::optional(d_signal) : std::nullopt,
                      *cause);
        return true;
    }
    const wifi_format& f = wifi_format::on_air(d_signal.sent);
    if (f.is_ht)
        await(stage::ht_training,
              ht_position() + f.symbol_start(0) + frame_training::max_retiming(f));
    else
        await_payload(head());
    return false;
}

//! The middle of the places at which the windows of the HT part may start.
std::int64_t receiver::ht_position()
{
    // The legacy fields' cyclic delays make the frame seem up to two samples early.
    return head().position() + wifi_format::ht_origin +
           wifi_format::on_air(d_signal.sent).training_advance() + 1;
}

void receiver::await(stage next, std::int64_t end)
{
    d_stage = next;
    d_awaited = end;
}

void receiver::await_payload(const received_frame& frame)
{
    const std::int64_t length =
        wifi_format::on_air(d_signal.sent)
            .symbol_start(frame.header_symbols() +
                          data_symbols(d_signal.sent, d_signal.length));
    d_slack = max_sfo * length;
    await(stage::payload, frame.position() + length + d_slack);
    d_queue.end_frame(d_awaited);
}

//! The subframes of an aggregate that came before `end` are as good as any.
void receiver::cut_short(std::int64_t end)
{
    const mode& sent = d_signal.sent;
    const wifi_format& f = wifi_format::on_air(sent);
    if (d_stage == stage::payload && d_signal.is_aggregate) {
        const int multiple = sent.header(0).symbol_multiple;
        const int symbols =
            (end - stages_of(f).frame->position() - f.symbol_start(0)) / f.symbol_len();
        if (symbols >= 2) {
            decode(symbols / multiple * multiple);
            d_result.lost = loss::cut_short;
            return;
        }
    }
    d_result = report_of(head(),
                         d_stage == stage::telling_symbols ? std::nullopt
                                                           : std::optional(d_signal),
                         loss::cut_short);
}

void receiver::decode(int symbols)
{
    const mode& sent = d_signal.sent;
    format_stages& stages = stages_of(wifi_format::on_air(sent));
    received_frame& frame = *stages.frame;
    decode_as_trained(frame, symbols);
    if (!d_result.contents.has_good() && frame.train_without_canceller(samples(), frame))
        decode_as_trained(frame, symbols);

    d_result.position = first_sample(head());
    d_result.report = stages.meter.measure(frame, samples(), nullptr);
    d_result.signal = d_signal;
    d_result.lost = d_result.contents.is_whole ? std::nullopt : std::optional(loss::fcs);
    d_result.equalized.clear();
    if (equalizes) {
        const auto& parts = d_equalizer.detect(
            frame, sent, std::min(symbols, equalized_symbols), method_t::zf);
        const auto* values = reinterpret_cast<const cfloat*>(parts.data());
        d_result.equalized.assign(values, values + parts.size() / 2);
    }
}

void receiver::decode_as_trained(received_frame& frame, int symbols)
{
    const mode& sent = d_signal.sent;
    frame.demodulate(samples(), frame.header_symbols() + symbols);
    frame.follow_clock(samples(), d_slack);
    if (sent.stbc == 0) // the tracker decides one symbol at a time
        frame.follow(constellation_of(sent));

    const std::vector<float>& llrs = d_detector.detect(frame, sent, symbols, method);
    d_soft.resize(llrs.size());
    quantize_llrs(llrs.data(), llrs.size(), d_soft.data());
    const int room = (symbols * sent.data_bits() - service_bits - tail_bits) / 8;
    packet_decoder& decoder = stages_of(wifi_format::of_code(sent)).decoder;
    d_result.psdu = *decoder.decode(sent.header(std::min(d_signal.length, room)), d_soft);
    d_result.contents = find_mpdus(d_result.psdu, d_signal.is_aggregate);
}

wifi_frame receiver::report_of(received_frame& frame,
                               const std::optional<signal_field>& signal,
                               loss cause)
{
    return { first_sample(frame),
             stages_of(legacy()).meter.measure(frame, samples(), nullptr),
             signal,
             cause,
             {},
             {},
             {} };
}

} // namespace gr::lrmimo::ofdm::ieee80211
