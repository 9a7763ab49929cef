// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/receive/frame_decoder.h"
#include "kernel/interruption.h"
#include "phy/receive/shared_frame.h"
#include "phy/receive/tuning.h"
#include "phy/report/diagnosis.h"
#include "phy/track/refinement.h"

namespace gr::lrmimo::ofdm {

frame_result frame_decoder::decode(const frame_job& job, const decode_settings& settings)
{
    const frame_reporter reporter(job, settings, d_detectors, fft_of(job));
    if (!job.has_payload && job.description.has_useful_training && settings.channel)
        return reporter.on_training(payload_training(job));
    if (!job.has_payload)
        return reporter.on_head();
    buffer<attempt> attempts;
    const auto best = [&]() -> attempt& {
        return *std::max_element(
            attempts.begin(), attempts.end(), [](const attempt& a, const attempt& b) {
                return std::pair(a.payload.is_whole, a.payload.good_pieces()) <
                       std::pair(b.payload.is_whole, b.payload.good_pieces());
            });
    };
    const auto try_with = [&](const sample_history& samples, frame_training training) {
        attempts.push_back(first_pass(job, samples, std::move(training), settings));
        if (!best().payload.is_whole)
            if (auto plain = without_canceller(
                    samples, attempts.back().frame.training(), fft_of(job)))
                attempts.push_back(first_pass(job, samples, std::move(*plain), settings));
    };
    try_with(job.samples, payload_training(job));

    const bool needs_more = !best().payload.is_whole;
    if (needs_more && job.description.suspected_loss) {
        frame_result result = reporter.on_head();
        result.loss = job.description.suspected_loss;
        result.description.header = {};
        return result;
    }
    const bool is_clear = needs_more && attempts[0].soft.is_clear(); // before any priors
    std::optional<mended_frame> mended;
    if (needs_more)
        mended = mend(job.samples,
                      job.head,
                      attempts[0].frame.training(),
                      job.receiver_image,
                      fft_of(job));
    if (mended)
        try_with(mended->samples, mended->training);
    if (!best().payload.is_whole &&
        mend_paths(mended, job.samples, attempts[0].frame.training(), fft_of(job)))
        try_with(mended->samples, mended->training);
    // Wrong decisions bend the refined channel their way, so iterations start without it.
    const std::size_t unrefined = attempts.size();
    if (!best().payload.is_whole)
        if (auto refined = with_refined_channel(job, settings, attempts))
            attempts.push_back(std::move(*refined));
    for (std::size_t index = 0; index < unrefined; index++)
        if (settings.iterations > 1 && !best().payload.is_whole)
            iterate(job, settings, attempts[index]);

    attempt& chosen = best();
    std::optional<frame_reporter::proof> proof;
    if (chosen.payload.is_whole)
        proof.emplace(
            frame_reporter::proof{ *chosen.samples, chosen.soft.decision().plain });
    frame_result result =
        reporter.on(chosen.frame, needs_more ? &mended : nullptr, proof);
    if (!chosen.payload.is_whole && !result.loss) {
        result.loss = bad_checksum;
        result.is_clear = is_clear;
    }
    result.payload = std::move(chosen.payload);
    result.iterations = chosen.iterations;
    return result;
}

buffer<frame_result> frame_decoder::decode_all(const frame_job& job,
                                               const decode_settings& settings)
{
    if (!job.users.empty())
        return decode_turn(job, settings, d_detectors, fft_of(job));
    if (job.has_payload && job.description.read_users)
        return decode_shared_frame(
            job, payload_training(job), settings, d_detectors, fft_of(job));
    buffer<frame_result> only;
    only.push_back(decode(job, settings));
    return only;
}

std::pair<frame_result, std::optional<demodulated_frame>>
frame_decoder::demodulate(const frame_job& job, const decode_settings& settings)
{
    const frame_reporter reporter(job, settings, d_detectors, fft_of(job));
    if (!job.has_payload)
        return { reporter.on_head(), {} };
    std::optional<mended_frame> mended;
    const auto measured = [&](const sample_history& samples, frame_training training) {
        demodulated_frame frame = track(job, samples, std::move(training));
        frame_result result = reporter.on(frame, mended ? &mended : nullptr);
        return std::pair(std::move(result), std::move(frame));
    };
    auto best = measured(job.samples, payload_training(job));
    const auto offer = [&](auto other) {
        const auto total = [](const buffer<double>& evm_db) {
            return std::accumulate(evm_db.begin(), evm_db.end(), 0.0);
        };
        if (total(other.first.report.evm_db) < total(best.first.report.evm_db))
            best = std::move(other);
    };
    if (auto plain = without_canceller(job.samples, best.second.training(), fft_of(job)))
        offer(measured(job.samples, std::move(*plain)));
    if (reporter.shows_image(best.second.training()) ||
        has_harmful_image(best.first.report))
        mended = mend(job.samples,
                      job.head,
                      best.second.training(),
                      job.receiver_image,
                      fft_of(job));
    if (mended)
        offer(measured(mended->samples, mended->training));
    return best;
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
        fft_of(job));
}

demodulated_frame frame_decoder::track(const frame_job& job,
                                       const sample_history& samples,
                                       frame_training training)
{
    const frame_description& description = job.description;
    payload_detector decider(d_detectors, description, samples.n_rx(), {});
    demodulated_frame frame(samples,
                            std::move(training),
                            description.header_symbols,
                            description.symbols(),
                            fft_of(job),
                            description.span() == 1 ? &decider
                                                    : nullptr); // single symbols
    if (const auto& images = frame.training().place.image) {
        float image = 0;
        for (const cfloat share : images->of_streams)
            image = std::max(image, std::norm(share));
        double left = image * frame.training().channel.whitened_snr();
        for (int pass = 0; pass < most_image_passes && left > harmless_image;
             pass++, left *= 2 * image) {
            kernel::interruption_point();
            frame.cancel_image(description, decider.decide_all(frame));
        }
    }
    return frame;
}

frame_decoder::attempt frame_decoder::first_pass(const frame_job& job,
                                                 const sample_history& samples,
                                                 frame_training training,
                                                 const decode_settings& settings)
{
    attempt tried{ &samples,
                   track(job, samples, std::move(training)),
                   soft_payload(job.description.coding),
                   {} };
    detect(job, settings, nullptr, tried);
    tried.payload = tried.soft.decode();
    return tried;
}

//! Starts from the attempt whose soft bits tell most.
std::optional<frame_decoder::attempt>
frame_decoder::with_refined_channel(const frame_job& job,
                                    const decode_settings& settings,
                                    const buffer<attempt>& attempts)
{
    const attempt* latest = &*std::max_element(
        attempts.begin(), attempts.end(), [](const attempt& a, const attempt& b) {
            return a.soft.information_margin() < b.soft.information_margin();
        });
    std::optional<attempt> refined;
    for (const double hopeful : hopeful_margins) {
        if (latest->payload.is_whole || latest->soft.information_margin() < hopeful ||
            latest->soft.is_clear())
            break;
        attempt& tried = refined ? *refined : refined.emplace(*latest);
        if (!refine(tried.frame,
                    job.description,
                    map_payload(job.description, tried.soft.decision())))
            return {};
        detect(job, settings, nullptr, tried);
        tried.keep_if_better(tried.soft.decode());
        latest = &tried;
    }
    return refined;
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
        if (tried.keep_if_better(tried.soft.decode(priors)))
            tried.iterations = pass;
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

} // namespace gr::lrmimo::ofdm
