// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags/ofdm_tags.h"
#include "tags/stamp.h"

namespace gr::lrmimo::ofdm {

namespace {

const fields::key lag_key("lag");
const fields::key carrier_offset_key("carrier_offset");
const fields::key snr_db_key("snr_db");
const fields::key clock_offset_ppm_key("clock_offset_ppm");
const fields::key condition_number_key("condition_number");
const fields::key sample_key("sample");
const fields::key symbols_key("symbols");
const fields::key length_key("length");
const fields::key sequence_key("sequence");
const fields::key coded_key("coded");
const fields::key code_key("code");
const fields::key code_rate_key("code_rate");
const fields::key bits_per_symbol_key("bits_per_symbol");
const fields::key frame_version_key("frame_version");
const fields::key sinr_db_key("sinr_db");
const fields::key cancelled_db_key("cancelled_db");
const fields::key evm_db_key("evm_db");
const fields::key level_db_key("level_db");
const fields::key clipped_key("clipped");
const fields::key singular_values_key("singular_values");
const fields::key channel_key("channel");
const fields::key csi_error_db_key("csi_error_db");
const fields::key sender_image_db_key("sender_image_db");
const fields::key receiver_image_db_key("receiver_image_db");
const fields::key iterations_key("iterations");
const fields::key user_key("user");
const fields::key stage_key("stage");
const fields::key cause_key("cause");

double
bounded(const fields::entries& entries, const fields::key& key, double low, double high)
{
    const double value = entries.require_number(key);
    check_range(key.name, value, low, high);
    return value;
}

//! Interning takes a lock, so it is done once.
template <class Choice>
const pmt::pmt_t& symbol_of(Choice choice)
{
    static const auto symbols = [] {
        std::array<pmt::pmt_t, choices<Choice>::names.size()> all;
        for (std::size_t index = 0; index < all.size(); index++)
            all[index] = pmt::intern(name_of(Choice(index)));
        return all;
    }();
    return symbols[int(choice)];
}

} // namespace

const pmt::pmt_t& start_tag::key()
{
    static const pmt::pmt_t key = pmt::intern("ofdm_start");
    return key;
}

start_tag start_tag::read(const pmt::pmt_t& value, const frame_format& f)
{
    const fields::entries entries(value);
    return { int(bounded(entries, lag_key, 0, max_sync_lag(f))),
             bounded(entries, carrier_offset_key, -f.fft_len, f.fft_len) };
}

pmt::pmt_t start_tag::write(std::uint64_t stamp) const
{
    pmt::pmt_t value = pmt::make_dict();
    fields::add(value, lag_key, pmt::from_long(lag));
    fields::add(value, carrier_offset_key, pmt::from_double(cfo));
    add_stamp(value, stamp);
    return value;
}

const pmt::pmt_t& frame_tag::key()
{
    static const pmt::pmt_t key = pmt::intern("ofdm_frame");
    return key;
}

frame_header frame_tag::read_header(const pmt::pmt_t& value, int bits_per_symbol)
{
    const fields::entries entries(value);
    if (entries.find(bits_per_symbol_key))
        bits_per_symbol = bounded(entries, bits_per_symbol_key, 1, max_bits_per_symbol);
    frame_header head{ int(bounded(entries, length_key, 0, max_packet_bytes)),
                       int(bounded(entries, sequence_key, 0, sequence_period - 1)),
                       pmt::is_true(entries.require(coded_key)),
                       bits_per_symbol };
    if (entries.find(frame_version_key))
        head.heads =
            (int(bounded(entries, frame_version_key, 1, latest_frame_version)) - 1) %
                max_heads +
            1;
    head.code = entries.choice<code_t>(code_key).value_or(head.code);
    head.rate = entries.choice<code_rate_t>(code_rate_key).value_or(head.rate);
    return head;
}

frame_header requested_header(const pmt::pmt_t& metadata, frame_header preset)
{
    const fields::entries entries(metadata);
    const auto code = entries.choice<code_t>(code_key);
    const auto rate = entries.choice<code_rate_t>(code_rate_key);
    preset.coded = entries.flag(coded_key).value_or(preset.coded || code || rate);
    preset.code = code.value_or(preset.code);
    preset.rate = rate.value_or(preset.rate);
    preset.bits_per_symbol = entries.whole(bits_per_symbol_key, 1, max_bits_per_symbol)
                                 .value_or(preset.bits_per_symbol);
    return preset;
}

void add_shared_entries(pmt::pmt_t& value, const frame_result& frame)
{
    const frame_report& report = frame.report;
    if (!report.channel.matrices.empty())
        fields::add(value, csi_error_db_key, pmt::from_double(report.channel.error_db));
    if (!report.sender_image_db.empty())
        fields::add(value, sender_image_db_key, fields::list_of(report.sender_image_db));
    if (!report.receiver_image_db.empty())
        fields::add(
            value, receiver_image_db_key, fields::list_of(report.receiver_image_db));
    if (frame.user)
        fields::add(value, user_key, pmt::from_long(*frame.user));
    if (frame.iterations > 1)
        fields::add(value, iterations_key, pmt::from_long(frame.iterations));
    fields::add(value, clipped_key, fields::list_of(report.clipped));
    fields::add(value, level_db_key, fields::list_of(report.level_db));
    fields::add(value, cancelled_db_key, pmt::from_double(report.cancelled_db));
    fields::add(value, sinr_db_key, pmt::from_double(report.sinr_db));
    fields::add(value, clock_offset_ppm_key, pmt::from_double(report.sfo * 1e6));
    fields::add(value, sample_key, pmt::from_long(frame.sample));
}

pmt::pmt_t frame_tag::write(const frame_result& frame)
{
    const frame_report& report = frame.report;
    const channel_figures& channel = report.channel;
    pmt::pmt_t value = pmt::make_dict();
    if (!channel.matrices.empty())
        fields::add(
            value,
            channel_key,
            pmt::init_c32vector(channel.matrices.size(), channel.matrices.data()));
    fields::add(value, singular_values_key, fields::list_of(channel.singular_values));
    add_shared_entries(value, frame);
    fields::add(value, evm_db_key, fields::list_of(report.evm_db));
    fields::add(value, snr_db_key, pmt::from_double(channel.snr_db));
    fields::add(value, carrier_offset_key, pmt::from_double(report.cfo));
    fields::add(value, condition_number_key, pmt::from_double(channel.condition_number));
    fields::add(value, symbols_key, pmt::from_long(frame.description.coding.symbols));
    if (const auto head = ofdm::read_header(frame.description.header)) {
        fields::add(value, frame_version_key, pmt::from_long(head->version()));
        fields::add(value, length_key, pmt::from_long(head->length));
        fields::add(value, sequence_key, pmt::from_long(head->sequence));
        fields::add(value, coded_key, pmt::from_bool(head->coded));
        if (head->coded) {
            fields::add(value, code_key, symbol_of(head->code));
            fields::add(value, code_rate_key, symbol_of(head->rate));
        }
        fields::add(value, bits_per_symbol_key, pmt::from_long(head->bits_per_symbol));
    }
    return value;
}

pmt::pmt_t
failure_message(pmt::pmt_t metadata, const char* stage, const std::string& cause)
{
    fields::add(metadata, cause_key, pmt::intern(cause));
    fields::add(metadata, stage_key, pmt::intern(stage));
    return pmt::cons(metadata, pmt::make_u8vector(0, 0));
}

} // namespace gr::lrmimo::ofdm
