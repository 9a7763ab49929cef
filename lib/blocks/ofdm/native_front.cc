// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/native_front.h"
#include "phy/formats/native/native_reader.h"

namespace gr::lrmimo::ofdm {

native_front::native_front(gr::block& owner,
                           logger_ptr logger,
                           const native_formats& formats,
                           const digital::constellation_sptr& constellation,
                           std::optional<search_options> search,
                           int payload_symbols)
    : live_constellation(constellation),
      failure_port(owner),
      frame_feed(owner,
                 std::make_unique<native_reader>(
                     formats,
                     [this, is_whole = search.has_value()](int bits) {
                         // A separate detector has one constellation at a time.
                         return bits == 0  ? latest_grid()
                                : is_whole ? grid_in_family(bits)
                                           : grid_with_bits(bits);
                     },
                     payload_symbols),
                 search),
      d_front_logger(std::move(logger))
{
    check_power(*latest_grid());
}

pmt::pmt_t native_front::latest_metadata(std::optional<int> user) const
{
    const std::scoped_lock lock(d_latest_mutex);
    const auto found = d_latest_metadata.find(user);
    return found == d_latest_metadata.end() ? pmt::make_dict() : found->second;
}

pmt::pmt_t native_front::report(const frame_result& result)
{
    const std::string whose =
        result.user ? " of user " + std::to_string(*result.user) : "";
    // A user out of step lies over the others' heads, and passes for their noise.
    const auto faults = result.user && result.loss == cut_short
                            ? std::array<std::string, fault_kinds>()
                            : diagnose(result.report);
    for (std::size_t kind = 0; kind < faults.size(); kind++) {
        // Without a header it may have been no frame, so the fault must show twice.
        const bool shows = !faults[kind].empty();
        const bool showed = std::exchange(d_showed[kind], shows);
        if (shows && (showed || result.report.has_header))
            d_fault_logs[kind].warn(*d_front_logger,
                                    (result.user ? "in a frame" + whose + ": " : "") +
                                        faults[kind]);
    }
    pmt::pmt_t metadata = frame_tag::write(result);
    {
        const std::scoped_lock lock(d_latest_mutex);
        d_latest_metadata[result.user] = d_latest_metadata[std::nullopt] = metadata;
    }

    const auto drop = [&](const char* stage, const std::string& cause) {
        fail(metadata, stage, cause);
        d_loss_log.warn(*d_front_logger, "dropped a frame" + whose + ": " + cause);
    };
    if (result.loss == damaged_header)
        drop("header",
             "its header is damaged, or made for another layout, n_tx or users");
    if (result.loss == cut_short)
        drop("cut_short",
             std::string("the next began before its end, as when a radio overflows") +
                 (result.user ? " or the users do not start together" : ""));
    if (const auto head = read_header(result.description.header);
        head && result.loss == unknown_constellation)
        drop("constellation",
             "it has " + std::to_string(head->bits_per_symbol) +
                 " bits a symbol, and the constellation has " +
                 std::to_string(latest_grid()->bits));
    return metadata;
}

void native_front::note_tag(const tag_t& tag)
{
    if (tag.key != start_tag::key() || d_repeats.is_repeat(tag.value))
        return;
    try {
        const auto start = start_tag::read(tag.value, head_format());
        const std::int64_t found_at = tag.offset;
        acquisition().announce({ found_at - start.lag, found_at, start.cfo });
    } catch (const std::invalid_argument& error) {
        const std::string cause = "its ofdm_start tag is malformed";
        fail(pmt::make_dict(), "tag", cause);
        d_tag_log.warn(*d_front_logger,
                       "dropped a frame: " + cause + ": " + error.what());
    }
}

} // namespace gr::lrmimo::ofdm
