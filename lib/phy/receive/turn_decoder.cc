// SPDX-License-Identifier: GPL-3.0-or-later
// Decides in which order the users of a turn are detected, decoded and cancelled.

#include "phy/receive/shared_frame.h"
#include "phy/receive/tuning.h"
#include "phy/receive/turn_model.h"

namespace gr::lrmimo::ofdm {

namespace {

bool is_undecoded(const sender& user)
{
    return user.payload && !user.payload->is_whole() && user.symbols > 0;
}

//! The share of a user's own signal that another's FFT spills over its subcarriers, over
//! the squared step of its constellation.
double spill_of(const sender& user, const sender& viewer)
{
    const kernel::grid& grid = *user.burst->description.constellation;
    const cfloat kept = dirichlet(user.training.cfo - viewer.training.cfo,
                                  viewer.training.format().fft_len);
    return user.doubt * (1 - std::norm(kept)) * grid.power / (grid.step * grid.step);
}

class turn_decoder
{
public:
    turn_decoder(const frame_job& job,
                 const decode_settings& settings,
                 detector_bank& detectors,
                 fourier& fft)
        : d_job(job),
          d_settings(settings),
          d_detectors(detectors),
          d_fft(fft),
          d_model(job, fft)
    {
    }

    void decode()
    {
        d_model.track(false);
        const std::optional<silence> silent = d_model.likeliest_silence();
        make_passes();
        // A radio that stops early, as in an underrun, sends no point of its
        // constellation.
        if (silent && is_undecoded(*silent->user)) {
            d_model.start_again(*silent);
            make_passes();
        }
    }

    //! Each user's figures are measured with the others cancelled.
    buffer<frame_result> results()
    {
        d_model.track(false);
        const auto [first, last] = std::minmax_element(
            d_job.users.begin(),
            d_job.users.end(),
            [](const user_burst& a, const user_burst& b) { return a.sample < b.sample; });
        const std::int64_t latest_in_step = first->sample + d_job.head.format().cp_len;
        const bool is_disturbed =
            last->sample > latest_in_step ||
            !std::all_of(d_senders.begin(), d_senders.end(), [](const sender& user) {
                return user.payload && user.payload->is_whole();
            });
        frame_job own = d_job;
        const frame_reporter reporter(own, d_settings, d_detectors, d_fft);
        const std::optional<mended_frame> as_it_is;
        buffer<frame_result> all;
        for (const user_burst& burst : d_job.users) {
            sender& user =
                *std::find_if(d_senders.begin(), d_senders.end(), [&](const sender& one) {
                    return one.burst == &burst;
                });
            static_cast<found_frame&>(own) = burst;
            own.head = burst.head;
            if (!user.frame) {
                own.head.delay = 0;
                all.push_back(reporter.on_head());
                all.back().loss = burst.loss.value_or(bad_checksum);
                continue;
            }
            frame_result& result =
                all.emplace_back(reporter.on(user.frame.value(), &as_it_is));
            if (is_disturbed) // and not distorted
                result.report.steady_sinr_db = result.report.channel.snr_db;
            if (burst.sample > latest_in_step)
                result.report.late_by = burst.sample - first->sample;
            if (!user.payload->is_whole())
                result.loss = bad_checksum;
            result.payload = std::move(user.payload->payload);
            result.iterations = std::min(user.payload->iterations, d_settings.iterations);
        }
        return all;
    }

private:
    bool is_open() const
    {
        return std::any_of(d_senders.begin(), d_senders.end(), is_undecoded);
    }

    void make_passes()
    {
        double progress = 0;
        for (int pass = 1; pass <= d_settings.iterations + refining_passes && is_open();
             pass++) {
            d_model.track(pass > 1 && d_model.is_explained());
            detect_all(pass);
            const double before = std::exchange(progress, progress_now());
            if (pass >= d_settings.iterations && pass > 1 &&
                !(progress > before + least_progress))
                break;
        }
    }

    double progress_now() const
    {
        double sum = 0;
        for (const sender& user : d_senders)
            if (user.payload)
                sum += user.payload->is_whole() ? worth_of_a_packet
                                                : user.payload->soft.information_margin();
        return sum;
    }

    //! A user whose carrier is far from that of the FFTs so far gets FFTs of its own.
    void detect_all(int pass)
    {
        const bool uses_codes = pass > 1 && d_settings.iterations > 1;
        std::array<bool, max_ofdm_streams> is_served{};
        for (std::size_t next = 0; next < d_senders.size(); next++) {
            const sender& viewer = d_senders[next];
            if (is_served[next] || !is_undecoded(viewer))
                continue;
            buffer<sender*> columns, hopeful;
            int symbols = 0;
            for (std::size_t index = 0; index < d_senders.size(); index++) {
                sender& user = d_senders[index];
                if (!user.payload || (uses_codes && user.payload->is_whole()) ||
                    !(index == next || std::abs(user.training.cfo - viewer.training.cfo) <
                                           widest_joint_offset))
                    continue;
                columns.push_back(&user);
                const double spill = index == next ? 0 : spill_of(user, viewer);
                if (is_undecoded(user) && !is_served[index] && spill < hopeful_spill) {
                    hopeful.push_back(&user);
                    symbols = std::max(symbols, user.symbols);
                    is_served[index] = spill < harmless_spill;
                }
            }
            d_model.detect(viewer, columns, symbols, [&](buffer<user_payload*> on_air) {
                return joint_detector(d_detectors,
                                      std::move(on_air),
                                      d_job.samples.n_rx(),
                                      d_settings,
                                      uses_codes);
            });
            for (sender* user : hopeful) {
                user->payload.value().decode(pass, true);
                user->doubt = user->payload.value().expect_points();
                d_model.renew_copy(*user);
            }
        }
    }

    const frame_job& d_job;
    const decode_settings& d_settings;
    detector_bank& d_detectors;
    fourier& d_fft;
    turn_model d_model;
    buffer<sender>& d_senders = d_model.senders;
};

} // namespace

buffer<frame_result> decode_turn(const frame_job& job,
                                 const decode_settings& settings,
                                 detector_bank& detectors,
                                 fourier& fft)
{
    turn_decoder decoder(job, settings, detectors, fft);
    decoder.decode();
    return decoder.results();
}

} // namespace gr::lrmimo::ofdm
