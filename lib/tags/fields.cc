// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags/fields.h"
#include <cmath>
#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo::fields {

namespace {

// Not pmt::is_pair, which says no to the pairs that make up a dict.
bool is_link(const pmt::pmt_t& value)
{
    return value && !pmt::is_null(value) && (pmt::is_pair(value) || pmt::is_dict(value));
}

} // namespace

std::string describe(const pmt::pmt_t& value)
{
    if (!value || pmt::is_null(value))
        return "empty";
    if (pmt::is_symbol(value))
        return "a string";
    if (pmt::is_number(value) || pmt::is_uint64(value) || pmt::is_bool(value))
        return pmt::write_string(value);
    if (pmt::is_uniform_vector(value))
        return "a vector that is not complex";
    return "a PMT of another kind";
}

bool is_filled_dict(const pmt::pmt_t& value)
{
    return is_link(value) && is_link(pmt::car(value)) &&
           (is_link(pmt::cdr(value)) || pmt::is_null(pmt::cdr(value)));
}

pmt::pmt_t find(const pmt::pmt_t& dict, const char* key)
{
    const pmt::pmt_t symbol = pmt::intern(key);
    for (pmt::pmt_t link = dict; is_link(link); link = pmt::cdr(link)) {
        const pmt::pmt_t entry = pmt::car(link);
        if (is_link(entry) && pmt::eq(pmt::car(entry), symbol))
            return pmt::is_null(pmt::cdr(entry)) ? nullptr : pmt::cdr(entry);
    }
    return nullptr;
}

pmt::pmt_t require(const pmt::pmt_t& dict, const char* key)
{
    pmt::pmt_t value = find(dict, key);
    if (!value)
        refuse(key, "missing", "an entry of the dict");
    return value;
}

std::optional<double> number(const pmt::pmt_t& dict, const char* key)
{
    const pmt::pmt_t value = find(dict, key);
    if (!value)
        return {};
    if (pmt::is_uint64(value))
        return static_cast<double>(pmt::to_uint64(value));
    if (!pmt::is_real(value) && !pmt::is_integer(value))
        refuse(key, describe(value), "a real number");
    return pmt::to_double(value);
}

std::optional<std::uint64_t> count(const pmt::pmt_t& dict, const char* key)
{
    const pmt::pmt_t value = find(dict, key);
    if (!value)
        return {};
    if (pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0))
        return pmt::to_uint64(value);
    const double real = *number(dict, key);
    if (!(real >= 0 && real < 0x1p63 && real == std::floor(real)))
        refuse(key, real, "a whole number, not negative");
    return static_cast<std::uint64_t>(real);
}

pmt::pmt_t add(const pmt::pmt_t& dict, const char* key, const pmt::pmt_t& value)
{
    return pmt::dict_add(dict, pmt::intern(key), value);
}

} // namespace gr::lrmimo::fields
