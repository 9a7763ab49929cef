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
const fields::key bits_per_symbol_key("bits_per_symbol");

constexpr int max_bits_per_symbol = 10;

double
bounded(const fields::entries& entries, const fields::key& key, double low, double high)
{
    const double value = entries.require_number(key);
    check_range(key.name, value, low, high);
    return value;
}

} // namespace

const pmt::pmt_t& start_tag::key()
{
    static const pmt::pmt_t key = pmt::intern("ofdm_start");
    return key;
}

start_tag start_tag::read(const pmt::pmt_t& value, const frame_format& f, int max_lag)
{
    const fields::entries entries(value);
    return { int(bounded(entries, lag_key, 0, max_lag)),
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
    return { int(bounded(entries, length_key, 0, max_packet_bytes)),
             int(bounded(entries, sequence_key, 0, sequence_period - 1)),
             pmt::is_true(entries.require(coded_key)),
             bits_per_symbol };
}

int frame_tag::bits_per_symbol_of(const pmt::pmt_t& value)
{
    const pmt::pmt_t bits = fields::find(value, bits_per_symbol_key);
    return bits && pmt::is_integer(bits) ? pmt::to_long(bits) : 0;
}

pmt::pmt_t frame_tag::write() const
{
    pmt::pmt_t value = pmt::make_dict();
    fields::add(value, snr_db_key, pmt::from_double(snr_db));
    fields::add(value, carrier_offset_key, pmt::from_double(cfo));
    fields::add(value, clock_offset_ppm_key, pmt::from_double(clock_offset_ppm));
    fields::add(value, condition_number_key, pmt::from_double(condition_number));
    fields::add(value, sample_key, pmt::from_long(position));
    fields::add(value, symbols_key, pmt::from_long(symbols));
    if (head) {
        fields::add(value, length_key, pmt::from_long(head->length));
        fields::add(value, sequence_key, pmt::from_long(head->sequence));
        fields::add(value, coded_key, pmt::from_bool(head->coded));
        fields::add(value, bits_per_symbol_key, pmt::from_long(head->bits_per_symbol));
    }
    return value;
}

} // namespace gr::lrmimo::ofdm
