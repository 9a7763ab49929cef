// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/receive/frame_decoder.h"
#include "kernel/interruption.h"
#include "phy/receive/tuning.h"

namespace gr::lrmimo::ofdm {

static detection_options equalizing(bool mmse)
{
    detection_options options{ { method_t::zf, output_t::equalized }, {} };
    options.mmse = mmse;
    return options;
}

frame_result frame_decoder::decode(const frame_job& job, const decode_settings& settings)
{
    if (!job.has_payload)
        return demodulate(job, settings).first;

    buffer<attempt> attempts;
    attempts.push_back(first_pass(job, payload_training(job), settings));
    const auto best = [&]() -> attempt& {
        const auto score = [](const attempt& one) {
            return std::pair(one.payload.is_whole, one.payload.good_pieces());
        };
        return score(attempts.back()) > score(attempts[0]) ? attempts.back()
                                                           : attempts[0];
    };
    if (!best().payload.is_whole)
        if (auto plain = without_canceller(job.samples, best().frame.training(), d_fft))
            attempts.push_back(first_pass(job, std::move(*plain), settings));
    for (attempt& tried : attempts)
        if (settings.iterations > 1 && !best().payload.is_whole)
            iterate(job, settings, tried);

    attempt& chosen = best();
    frame_result result = measure(job, chosen.frame, settings);
    if (!chosen.payload.is_whole && !result.loss)
        result.loss = bad_checksum;
    result.payload = std::move(chosen.payload);
    result.iterations = chosen.iterations;
    return result;
}

std::pair<frame_result, std::optional<demodulated_frame>>
frame_decoder::demodulate(const frame_job& job, const decode_settings& settings)
{
    if (!job.has_payload) {
        const int symbols = job.head.format().header_symbols();
        return {
            measure(job, { job.samples, job.head, symbols, symbols, d_fft }, settings), {}
        };
    }
    demodulated_frame frame = track(job, payload_training(job));
    frame_result result = measure(job, frame, settings);
    if (auto training = without_canceller(job.samples, frame.training(), d_fft)) {
        demodulated_frame plain = track(job, std::move(*training));
        frame_result other = measure(job, plain, settings);
        const auto total = [](const buffer<double>& evm_db) {
            return std::accumulate(evm_db.begin(), evm_db.end(), 0.0);
        };
        if (total(other.report.evm_db) < total(result.report.evm_db))
            return { std::move(other), std::move(plain) };
    }
    return { std::move(result), std::move(frame) };
}

frame_training frame_decoder::payload_training(const frame_job& job)
{
    const frame_training& head = job.head;
    if (job.description.format == &head.format())
        return head;
    const std::int64_t position = head.origin() + job.description.offset;
    return train(
        job.samples,
        { job.description.format, { position, position, head.cfo }, head.place.pause },
        !head.is_noise_white,
        d_fft);
}

demodulated_frame frame_decoder::track(const frame_job& job, frame_training training)
{
    const frame_description& description = job.description;
    payload_detector decider(d_detectors, description, job.samples.n_rx(), {});
    return { job.samples,
             std::move(training),
             description.header_symbols,
             description.symbols(),
             d_fft,
             description.span() == 1 ? &decider : nullptr }; // it decides single symbols
}

frame_decoder::attempt frame_decoder::first_pass(const frame_job& job,
                                                 frame_training training,
                                                 const decode_settings& settings)
{
    attempt tried{ track(job, std::move(training)),
                   soft_payload(job.description.coding),
                   {} };
    detect(job, settings, nullptr, tried);
    tried.payload = tried.soft.decode();
    return tried;
}

//! Iterative detection and decoding (Hochwald and ten Brink, 2003).
void frame_decoder::iterate(const frame_job& job,
                            const decode_settings& settings,
                            attempt& tried)
{
    buffer<float> priors;
    tried.soft.decode(priors);
    for (int pass = 2;
         pass <= settings.iterations && !priors.empty() && !tried.payload.is_whole;
         pass++) {
        detect(job, settings, priors.data(), tried);
        checked_payload payload = tried.soft.decode(priors);
        if (payload.is_whole || payload.good_pieces() > tried.payload.good_pieces()) {
            tried.payload = std::move(payload);
            tried.iterations = pass;
        }
    }
}

void frame_decoder::detect(const frame_job& job,
                           const decode_settings& settings,
                           const float* priors,
                           attempt& tried)
{
    payload_detector detector(
        d_detectors, job.description, job.samples.n_rx(), settings, priors);
    for (int first = 0, symbols = job.description.coding.symbols; first < symbols;
         first += longest_run) {
        kernel::interruption_point();
        const int count = std::min(longest_run, symbols - first);
        tried.soft.set(first, count, detector.detect(tried.frame, first, count).data());
    }
}

frame_result frame_decoder::measure(const frame_job& job,
                                    const demodulated_frame& frame,
                                    const decode_settings& settings)
{
    const frame_description& description = job.description;
    frame_result result{ job, report_on(frame, job.samples, settings), {}, 1, {} };
    result.report.has_header = description.header.count > 0;
    const int symbols = frame.symbols() - frame.header_symbols();
    if (settings.streams && symbols == 0) {
        result.report.evm_db = header_evm_db(frame);
    } else if (settings.streams) {
        payload_detector equalizer(
            d_detectors, description, frame.n_rx(), equalizing(true));
        const int span = description.span(),
                  picks = std::min(symbols / span, evm_symbols);
        const int streams = description.coding.streams,
                  row = span * frame.format().n_data;
        buffer<cfloat> values(std::size_t(streams) * picks * row);
        for (int pick = 0; pick < picks; pick++) {
            const int symbol = (2 * pick + 1) * (symbols / span) / (2 * picks) * span;
            const buffer<float> parts = equalizer.detect(frame, symbol, span);
            for (std::size_t stream = 0; stream < std::size_t(streams); stream++)
                std::copy_n(reinterpret_cast<const cfloat*>(parts.data()) + stream * row,
                            row,
                            &values[(stream * picks + pick) * row]);
        }
        for (std::size_t stream = 0; stream < std::size_t(streams); stream++)
            result.report.evm_db.push_back(evm_db_of(
                *description.constellation, &values[stream * picks * row], picks * row));
    }

    if (const int count = std::min(symbols, settings.equalized_symbols); count > 0) {
        const buffer<float> parts =
            payload_detector(
                d_detectors, description, frame.n_rx(), equalizing(settings.mmse))
                .detect(frame, 0, count);
        const auto* values = reinterpret_cast<const cfloat*>(parts.data());
        result.equalized.assign(values, values + parts.size() / 2);
    }
    return result;
}

} // namespace gr::lrmimo::ofdm
