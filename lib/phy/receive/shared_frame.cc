// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/receive/shared_frame.h"
#include "phy/receive/user_payload.h"

namespace gr::lrmimo::ofdm {

namespace {

buffer<frame_description> users_of(const frame_job& job,
                                   frame_training training,
                                   const decode_settings& settings,
                                   detector_bank& detectors,
                                   fourier& fft)
{
    const frame_description& whole = job.description;
    training.delay -= whole.format->symbol_len();
    const demodulated_frame last_header(job.samples, std::move(training), 0, 1, fft);
    payload_detector detector(detectors, whole, job.samples.n_rx(), settings);
    return whole.read_users(whole, detector.detect(last_header, 0, 1).data());
}

//! Takes the users that are whole out of a symbol's matrices, and their signal off it.
buffer<cfloat> without_whole(const buffer<user_payload>& users,
                             int symbol,
                             const buffer<cfloat>& matrices,
                             buffer<cfloat>& received)
{
    const std::size_t n_data = users[0].description.format->n_data;
    buffer<cfloat> open;
    open.reserve(matrices.size());
    const cfloat* gain = matrices.data();
    for (std::size_t place = 0; place < n_data; place++)
        for (std::size_t at = place; at < received.size(); at += n_data)
            for (const user_payload& user : users)
                for (int stream = 0; stream < user.description.coding.streams;
                     stream++, gain++)
                    if (user.is_whole())
                        received[at] -= *gain * user.description.point_on_air(
                                                    user.points, stream, symbol, place);
                    else
                        open.push_back(*gain);
    return open;
}

void detect_open_users(const demodulated_frame& frame,
                       buffer<user_payload>& users,
                       joint_detector detector)
{
    const std::size_t n_data = frame.format().n_data;
    buffer<cfloat> received(frame.n_rx() * n_data), matrices;
    buffer<cfloat*> rows(frame.n_rx());
    for (std::size_t antenna = 0; antenna < rows.size(); antenna++)
        rows[antenna] = &received[antenna * n_data];
    for (int symbol = 0, known = 0; symbol < frame.symbols(); symbol++) {
        const bool is_new = symbol == 0 || frame.has_changed(known, symbol);
        if (is_new)
            matrices = frame.channel(known = symbol, 1);
        frame.correct(symbol, rows.data(), 0);
        buffer<cfloat> open = without_whole(users, symbol, matrices, received);
        if (is_new)
            detector.set_channel(std::move(open), frame.noise_var(symbol));
        detector.detect(symbol, received.data());
    }
}

} // namespace

buffer<frame_result> decode_shared_frame(const frame_job& job,
                                         frame_training training,
                                         const decode_settings& settings,
                                         detector_bank& detectors,
                                         fourier& fft)
{
    const buffer<frame_description> described =
        users_of(job, training, settings, detectors, fft);
    const demodulated_frame frame(
        job.samples, std::move(training), 0, job.description.coding.symbols, fft);
    buffer<user_payload> users(described.begin(), described.end());
    const auto is_open = [](const user_payload& user) {
        return user.description.coding.code && !user.is_whole();
    };
    for (int pass = 1;
         pass <= settings.iterations && std::any_of(users.begin(), users.end(), is_open);
         pass++) {
        buffer<user_payload*> columns;
        for (user_payload& user : users)
            if (!user.is_whole())
                columns.push_back(&user);
        detect_open_users(
            frame, users, { detectors, columns, frame.n_rx(), settings, pass > 1 });
        for (user_payload& user : users)
            if (is_open(user))
                user.decode(pass, pass < settings.iterations);
    }

    buffer<frame_result> results(users.size(),
                                 frame_reporter(job, settings, detectors, fft).on(frame));
    for (std::size_t index = 0; index < users.size(); index++) {
        frame_result& result = results[index];
        user_payload& user = users[index];
        result.description = user.description;
        result.user = user.description.coding.user;
        result.follows_another = index > 0;
        if (!user.is_whole())
            result.loss = is_open(user) ? bad_checksum : damaged_header;
        result.payload = std::move(user.payload);
        result.iterations = user.iterations;
    }
    return results;
}

} // namespace gr::lrmimo::ofdm
