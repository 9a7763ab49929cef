// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/receive/frame_reporter.h"
#include "phy/coding/packet_codec.h"
#include "phy/estimate/image_fit.h"
#include "phy/estimate/path_images.h"
#include "phy/receive/tuning.h"
#include "phy/report/diagnosis.h"

namespace gr::lrmimo::ofdm {

static detection_options equalizing(bool mmse)
{
    detection_options options{ { method_t::zf, output_t::equalized }, {} };
    options.mmse = mmse;
    return options;
}

frame_result frame_reporter::on_head() const
{
    const int symbols = d_job.head.format().header_symbols();
    const std::optional<mended_frame> as_it_is;
    return on({ d_job.samples, d_job.head, symbols, symbols, d_fft }, &as_it_is);
}

frame_result frame_reporter::on_training(const frame_training& training) const
{
    frame_result result = on_head();
    const auto mended = shows_image(training) ? mend_head(training) : std::nullopt;
    result.report.channel =
        figures_of(training, trained_channel(mended ? mended->training : training));
    return result;
}

frame_result frame_reporter::on(const demodulated_frame& frame,
                                const std::optional<mended_frame>* mended,
                                const std::optional<proof>& decoded) const
{
    // A frame that needed no mending may still have an image that would spoil its H.
    std::optional<mended_frame> own;
    if (!mended && d_settings.channel && shows_image(frame.training()))
        mended = &(own = mend_head(frame.training()));
    const frame_training& shown =
        mended && *mended ? (*mended)->training : frame.training();

    frame_result result{
        d_job,
        report_on(frame, d_job.samples, d_settings, channel_of(frame, shown, decoded)),
        {},
        1,
        {}
    };
    frame_report& report = result.report;
    report.has_header = d_job.description.header.count > 0;
    if (!mended && d_settings.streams && is_distorted(report))
        mended = &(own = mend_head(frame.training()));
    if (mended && *mended)
        add_images(report, (*mended)->training.place.image, (*mended)->receiver_image);
    else
        add_images(report, {}, d_job.receiver_image);

    const int symbols = frame.symbols() - frame.header_symbols();
    if (d_settings.streams)
        report.evm_db = symbols == 0 ? header_evm_db(frame) : evm_db_of(frame);
    if (const int count = std::min(symbols, d_settings.equalized_symbols); count > 0) {
        const buffer<float> parts =
            payload_detector(
                d_detectors, d_job.description, frame.n_rx(), equalizing(d_settings.mmse))
                .detect(frame, 0, count);
        const auto* values = reinterpret_cast<const cfloat*>(parts.data());
        result.equalized.assign(values, values + parts.size() / 2);
    }
    return result;
}

std::optional<mended_frame>
frame_reporter::mend_head(const frame_training& training) const
{
    const sample_history head =
        d_job.samples.copy({ d_job.samples.begin(), training.place.reach().end });
    auto mended = mend(head, d_job.head, training, d_job.receiver_image, d_fft);
    mend_paths(mended, head, training, d_fft);
    return mended;
}

bool frame_reporter::shows_image(const frame_training& training) const
{
    return any_clear(d_job.receiver_image) ||
           (!is_smooth(training) &&
            fit_images(training.format(), training.heard.gains, d_fft).sender);
}

std::optional<reported_channel>
frame_reporter::channel_of(const demodulated_frame& frame,
                           const frame_training& shown,
                           const std::optional<proof>& decoded) const
{
    if (!d_settings.channel)
        return {};
    reported_channel trained = trained_channel(shown);
    if (!decoded || trained.error < poor_channel)
        return trained;
    return decoded_channel(frame,
                           decoded->samples,
                           d_job.description,
                           map_payload(d_job.description, decoded->plain),
                           d_fft);
}

buffer<double> frame_reporter::evm_db_of(const demodulated_frame& frame) const
{
    const frame_description& description = d_job.description;
    const int symbols = frame.symbols() - frame.header_symbols();
    payload_detector equalizer(d_detectors, description, frame.n_rx(), equalizing(true));
    const int span = description.span(), picks = std::min(symbols / span, evm_symbols);
    const int streams = description.coding.streams, row = span * frame.format().n_data;
    buffer<cfloat> values(std::size_t(streams) * picks * row);
    for (int pick = 0; pick < picks; pick++) {
        const int symbol = (2 * pick + 1) * (symbols / span) / (2 * picks) * span;
        const buffer<float> parts = equalizer.detect(frame, symbol, span);
        for (std::size_t stream = 0; stream < std::size_t(streams); stream++)
            std::copy_n(reinterpret_cast<const cfloat*>(parts.data()) + stream * row,
                        row,
                        &values[(stream * picks + pick) * row]);
    }
    buffer<double> evm_db;
    for (std::size_t stream = 0; stream < std::size_t(streams); stream++)
        evm_db.push_back(ofdm::evm_db_of(
            *description.constellation, &values[stream * picks * row], picks * row));
    return evm_db;
}

} // namespace gr::lrmimo::ofdm
