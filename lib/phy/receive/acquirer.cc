// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/receive/acquirer.h"
#include "phy/receive/tuning.h"
#include "phy/track/demodulated_frame.h"
#include "phy/track/tuning.h"

namespace gr::lrmimo::ofdm {

//! The samples before its position that a start may need.
static int lookback(const frame_format& f)
{
    return training_place::max_retiming(f) + longest_pause + f.cp_len +
           head_noise::max_order;
}

std::int64_t acquirer::open_frame::end() const
{
    const int heads_to_come = read.heads - 1 - read.head;
    return head.origin() + std::int64_t(heads_to_come) * head.format().head_len() +
           read.frame.length();
}

bool acquirer::open_frame::awaits_payload() const
{
    return read.telling_symbols == 0 && read.head + 1 == read.heads && !awaits_users;
}

acquirer::acquirer(const header_reader& reader,
                   int n_rx,
                   std::optional<search_options> search)
    : d_reader(reader), d_samples(n_rx, {})
{
    if (reader.band().parts > 1)
        d_channelizer.emplace(reader.band(), n_rx);
    if (search)
        d_synchronizer.emplace(d_format, n_rx, *search, d_arbiter, d_fft);
    end_stream();
}

acquirer::jobs
acquirer::take(const std::vector<const void*>& streams, int first, int count)
{
    const std::int64_t oldest =
        d_samples.end() - d_start_lag - d_format.fft_len - d_other_heads;
    d_samples.release_before(std::min(oldest, d_frame ? d_frame->begin : never) -
                             lookback(d_format));
    if (d_channelizer)
        d_channelizer->append(streams, first, count, d_samples);
    else
        d_samples.append(streams, first, count);
    return run_due_steps();
}

acquirer::jobs acquirer::run_due_steps()
{
    while (true) {
        const std::int64_t start_due = d_starts.empty() ? never : d_starts.front().due,
                           frame_due = d_frame ? d_frame->due : never,
                           doubt_due =
                               d_doubtful ? d_arbiter.doubt_ends() + d_start_lag : never,
                           due = std::min({ start_due, frame_due, doubt_due });
        const buffer<frame_start> found =
            d_synchronizer
                ? d_synchronizer->scan(d_samples, std::min(due, d_samples.end()))
                : buffer<frame_start>();
        for (const frame_start& start : found)
            enqueue(start, false);
        if (!found.empty())
            continue;
        if (due > d_samples.end())
            return std::exchange(d_done, {});

        if (due == start_due) {
            const queued_start queued = d_starts.front();
            d_starts.erase(d_starts.begin());
            examine(queued);
        } else if (d_frame && due == frame_due) {
            advance(*d_frame);
        } else {
            report_doubt();
        }
    }
}

acquirer::jobs acquirer::hurry()
{
    if (d_frame && d_frame->awaits_payload() && d_frame->end() <= d_samples.end())
        advance(*d_frame);
    return std::exchange(d_done, {});
}

acquirer::jobs acquirer::end_stream()
{
    if (d_channelizer && d_channelizer->flush(d_samples))
        d_done = run_due_steps();
    report_doubt();
    jobs last = hurry();
    if (d_channelizer)
        d_channelizer->restart();
    d_samples = sample_history::lead_in(
        d_samples.n_rx(), max_sync_lag(d_format) + lookback(d_format) + d_other_heads);
    d_starts.clear();
    d_frame.reset();
    d_receiver_image.assign(d_samples.n_rx(), {});
    d_next_image_look = 0;
    d_arbiter = start_arbiter(d_format, d_reader.users());
    if (d_synchronizer)
        d_synchronizer->restart();
    return last;
}

//! A frame has a symbol behind its header, so the samples for retiming will come.
void acquirer::enqueue(const frame_start& start, bool is_retry)
{
    const std::int64_t due = std::max(start.position + d_head_reach, start.found_at + 1);
    const auto is_later = [=](const queued_start& other) { return other.due > due; };
    d_starts.insert(std::find_if(d_starts.begin(), d_starts.end(), is_later),
                    { start, due, is_retry });
}

void acquirer::examine(const queued_start& queued)
{
    using verdict = start_arbiter::verdict;
    const frame_format& f = d_format;
    const frame_start& start = queued.start;
    if (d_arbiter.is_known(start.position)) {
        d_spare_starts += !queued.is_retry;
        return;
    }
    const bool is_thorough = d_arbiter.affords_effort(queued.due),
               is_turn = d_reader.users() > 1;
    frame_training head =
        train(d_samples,
              { &f, start, d_arbiter.pause_before(start.position, longest_pause) },
              is_thorough && !is_turn, // whose users would each have their own canceller
              d_fft);
    heading read = d_reader.read(cells_of(head, d_reader.header_symbols()));
    const std::int64_t begin = head.position - std::int64_t(read.head) * f.head_len();

    const verdict judged = d_arbiter.judge_header(begin, read.clarity);
    if (judged == verdict::frame) {
        if (d_doubtful && d_arbiter.explains_doubt(begin)) {
            d_doubtful.reset();
            d_spare_starts++;
        }
        report_doubt();
        if (d_frame)
            interrupt(*d_frame, begin, queued.due);
        d_frames++;
        if (queued.due >= d_next_image_look && !d_channelizer) {
            follow_receiver_image(d_samples, head, d_receiver_image);
            d_next_image_look = queued.due + symbols_between_image_looks * f.symbol_len();
        }
        open_frame& frame =
            d_frame.emplace(open_frame{ std::move(head), std::move(read), begin });
        if (is_turn) {
            join(frame, frame.head, frame.read);
            frame.read.refusal.reset();
            frame.awaits_users = true;
        }
        return await(frame);
    }
    if (judged == verdict::known && d_frame && d_frame->awaits_users &&
        read.clarity > 0) {
        join(*d_frame, std::move(head), read);
        return;
    }

    if (judged != verdict::known && is_thorough) {
        d_arbiter.note_failure(queued.due);
        if (d_has_short_periods && !queued.is_retry)
            enqueue({ head.position + f.fft_len, start.found_at, start.cfo }, true);
    }
    if (judged == verdict::doubtful) {
        report_doubt();
        d_doubtful = job_of({ std::move(head), {}, begin }, damaged_header, false);
    } else {
        d_spare_starts += !queued.is_retry;
    }
}

header_cells acquirer::cells_of(const frame_training& head, int symbols)
{
    return symbols == 0
               ? header_cells()
               : demodulated_frame(d_samples, head, symbols, symbols, d_fft).cells();
}

//! Keeps the users in order, and the first head that is found of each.
void acquirer::join(open_frame& turn, frame_training head, const heading& read)
{
    const auto place =
        std::find_if(turn.users.begin(), turn.users.end(), [&](const user_burst& other) {
            return other.user >= read.head;
        });
    if (place != turn.users.end() && place->user == read.head)
        return;
    const int earlier_heads = read.head * d_format.head_len();
    const std::int64_t sample = head.position - earlier_heads + d_format.cp_len / 2;
    head.delay = d_other_heads - earlier_heads;
    turn.users.insert(
        place, { { sample, read.frame, read.refusal, {}, read.head }, std::move(head) });
}

//! A user that the search has missed would disturb the others, so its place is looked at.
//! The turn then lasts as long as its longest user.
void acquirer::gather_users(open_frame& turn)
{
    const frame_format& f = d_format;
    for (int user = 0; user < d_reader.users(); user++) {
        if (std::any_of(turn.users.begin(), turn.users.end(), [=](const user_burst& one) {
                return one.user == user;
            }))
            continue;
        const std::int64_t position = turn.begin + std::int64_t(user) * f.head_len();
        frame_training head =
            train(d_samples,
                  { &f, { position, position, turn.head.cfo }, { position, position } },
                  false,
                  d_fft);
        if (!(head.channel.stream_power(0) > least_user_snr * f.estimate_noise))
            continue;
        heading read = d_reader.read(cells_of(head, d_reader.header_symbols()));
        if (read.clarity == 0 || read.head != user) {
            read = { {}, 0, damaged_header };
            read.head = user;
        }
        join(turn, std::move(head), read);
    }
    const user_burst& longest =
        *std::max_element(turn.users.begin(),
                          turn.users.end(),
                          [](const user_burst& a, const user_burst& b) {
                              const auto rank = [](const user_burst& one) {
                                  return std::pair(one.description.format != nullptr,
                                                   one.description.coding.symbols);
                              };
                              return rank(a) < rank(b);
                          });
    turn.head = longest.head;
    turn.read.frame = longest.description;
    turn.read.head = turn.read.heads - 1;
    turn.awaits_users = false;
}

//! Sets the sample at which the frame's next step is due.
void acquirer::await(open_frame& frame)
{
    const frame_format& f = d_format;
    const frame_description& payload = frame.read.frame;
    d_arbiter.expect(frame.end(), frame.read.heads);
    // A training of its own, or a slow clock, may move the payload.
    const int reach =
        payload.format == &f ? 0 : payload.format->timing_reach / payload.width;
    if (frame.awaits_users)
        frame.due = frame.begin + d_other_heads + d_head_reach + f.cp_len;
    else if (frame.read.refusal)
        frame.due = payload.has_useful_training
                        ? frame.head.origin() + payload.time_to(0) + reach
                        : 0;
    else if (frame.read.telling_symbols > 0)
        frame.due = frame.head.origin() + f.symbol_start(frame.read.telling_symbols);
    else if (!frame.awaits_payload())
        frame.due = frame.head.origin() + f.head_len() + d_head_reach;
    else
        frame.due = frame.end() + reach + std::int64_t(likely_sfo * payload.length());
}

void acquirer::advance(open_frame& frame)
{
    heading& read = frame.read;
    if (const std::optional<int> refusal = read.refusal;
        refusal || frame.awaits_payload()) {
        d_done.push_back(job_of(std::move(frame), refusal, !refusal));
        return d_frame.reset();
    }
    if (frame.awaits_users) {
        gather_users(frame);
        return await(frame);
    }
    if (read.telling_symbols > 0) {
        read = d_reader.read_on(read, cells_of(frame.head, read.telling_symbols));
        return await(frame);
    }

    // The first head has told where the second is, whether or not it was found.
    const std::int64_t position = frame.head.origin() + d_format.head_len();
    frame_training next = train(
        d_samples,
        { &d_format, { position, position, frame.head.cfo }, frame.head.place.pause },
        true,
        d_fft);
    if (next.channel.quality() > frame.head.channel.quality() - worse_head)
        frame.head = std::move(next);
    else
        frame.head.delay += d_format.head_len();
    read.head++;
    await(frame);
}

void acquirer::interrupt(open_frame& frame, std::int64_t position, std::int64_t now)
{
    if (frame.awaits_payload() &&
        frame.end() <= now) { // only a slow clock would need more
        frame.due = now;
        return advance(frame);
    }
    d_arbiter.note_failure(now);
    if (!frame.users.empty()) {
        for (user_burst& user : frame.users)
            if (!user.loss && (frame.awaits_users ||
                               user.head.origin() + user.description.length() > position))
                user.loss = cut_short;
        frame.due = now;
        return d_done.push_back(job_of(std::move(frame), {}, true));
    }
    frame_description& whole = frame.read.frame;
    const int symbols =
        (position - frame.end()) * whole.width / whole.format->symbol_len() - 1;
    const auto part = d_reader.shortened(whole, whole.coding.symbols + symbols);
    whole = part.value_or(whole);
    whole.has_useful_training = false;
    await(frame);
    d_done.push_back(job_of(std::move(frame), cut_short, part.has_value()));
}

//! The windows of a short channel lie half a cyclic prefix early.
frame_job acquirer::job_of(open_frame frame, std::optional<int> loss, bool has_payload)
{
    const bool goes_on = has_payload || frame.read.frame.has_useful_training;
    sample_span reach = frame.head.place.reach();
    for (const user_burst& user : frame.users)
        reach = { std::min(reach.begin, user.head.place.reach().begin),
                  std::max(reach.end, user.head.place.reach().end) };
    d_frames += std::max<std::size_t>(frame.users.size(), 1) - 1;
    const std::int64_t end =
        goes_on ? frame.due : frame.head.origin() + d_format.head_len();
    frame_job job{
        { frame.begin + d_format.cp_len / 2, std::move(frame.read.frame), loss, {} },
        has_payload,
        std::move(frame.head),
        d_samples.copy({ reach.begin - head_noise::max_order, std::max(reach.end, end) }),
        d_channelizer ? antenna_images(d_samples.n_rx(), image_estimate())
                      : d_receiver_image,
        std::move(frame.users)
    };
    job.sample *= d_reader.band().parts;
    if (goes_on && job.description.width > 1)
        widen(job);
    return job;
}

//! Makes it the job of a receiver that is as wide as its frame.
void acquirer::widen(frame_job& job)
{
    const int width = job.description.width;
    const frame_format& f = *job.description.wide_head;
    const std::int64_t position = job.head.position * width;
    const auto [begin, end] = job.head.place.pause;
    const training_place place{ &f,
                                { position, position, job.head.cfo },
                                { begin * width, end * width } };
    job.samples = d_channelizer.value().cut_out(
        width,
        { place.reach().begin - head_noise::max_order, job.samples.end() * width });
    job.head = train(job.samples, place, !job.head.is_hasty, d_ffts.of_size(f.fft_len));
    // Only in the whole band does the receiver's image of a frame fall on that frame.
    if (width == d_reader.band().parts) {
        follow_receiver_image(job.samples, job.head, d_receiver_image);
        job.receiver_image = d_receiver_image;
    }
}

void acquirer::report_doubt()
{
    if (!d_doubtful)
        return;
    d_done.push_back(std::move(*d_doubtful));
    d_doubtful.reset();
    d_frames++;
}

} // namespace gr::lrmimo::ofdm
