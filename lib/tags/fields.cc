// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags/fields.h"
#include <cmath>
#include <gnuradio/lrmimo/kernel/types.h>

namespace gr::lrmimo::fields {

namespace {

constexpr int max_entries = 4096; // a list can be circular

// Not pmt::is_pair, which says no to the pairs that make up a dict.
bool is_link(const pmt::pmt_t& value) { return value && value->is_pair(); }

//! Calls visit(key, entry) until it returns false.
template <class Visitor>
void walk(pmt::pmt_t link, Visitor visit)
{
    for (int i = 0; i < max_entries && is_link(link); i++, link = pmt::cdr(link)) {
        const pmt::pmt_t entry = pmt::car(link);
        if (is_link(entry) && !visit(pmt::car(entry), entry))
            return;
    }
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
        return "a vector of another type";
    return "a PMT of another kind";
}

entries::entries(const pmt::pmt_t& dict)
{
    walk(dict, [this](pmt::pmt_t name, const pmt::pmt_t& entry) {
        d_entries.emplace_back(std::move(name), pmt::cdr(entry));
        return true;
    });
}

const pmt::pmt_t& entries::find(const key& wanted) const
{
    static const pmt::pmt_t absent;
    for (const auto& [name, value] : d_entries)
        if (name == wanted.symbol)
            return !value || value->is_null() ? absent : value;
    return absent;
}

const pmt::pmt_t& entries::require(const key& wanted) const
{
    const pmt::pmt_t& value = find(wanted);
    if (!value)
        refuse(wanted.name, "missing", "an entry of the dict");
    return value;
}

std::optional<double> entries::number(const key& wanted) const
{
    return find(wanted) ? std::optional(require_number(wanted)) : std::nullopt;
}

double entries::require_number(const key& wanted) const
{
    const pmt::pmt_t& value = require(wanted);
    if (value->is_uint64())
        return static_cast<double>(pmt::to_uint64(value));
    if (!value->is_real() && !value->is_integer())
        refuse(wanted.name, describe(value), "a real number");
    return pmt::to_double(value);
}

std::optional<std::uint64_t> entries::count(const key& wanted) const
{
    const pmt::pmt_t& value = find(wanted);
    if (!value)
        return {};
    if (value->is_uint64())
        return pmt::to_uint64(value);
    if (const long whole = value->is_integer() ? pmt::to_long(value) : -1; whole >= 0)
        return whole;
    const double real = require_number(wanted);
    if (!(real >= 0 && real < 0x1p63 && real == std::floor(real)))
        refuse(wanted.name, real, "a whole number, not negative");
    return static_cast<std::uint64_t>(real);
}

std::optional<int> entries::whole(const key& wanted, int low, int high) const
{
    const auto value = count(wanted);
    if (value)
        check_range(wanted.name, *value, low, high);
    return value;
}

std::optional<std::vector<int>>
entries::wholes(const key& wanted, int low, int high) const
{
    const pmt::pmt_t& list = find(wanted);
    if (!list)
        return {};
    const auto item = [&](std::size_t at) {
        return pmt::is_tuple(list)       ? pmt::tuple_ref(list, at)
               : pmt::is_vector(list)    ? pmt::vector_ref(list, at)
               : pmt::is_s32vector(list) ? pmt::from_long(pmt::s32vector_ref(list, at))
                                         : pmt::from_long(pmt::s64vector_ref(list, at));
    };
    if (!pmt::is_tuple(list) && !pmt::is_vector(list) && !pmt::is_s32vector(list) &&
        !pmt::is_s64vector(list))
        refuse(wanted.name, describe(list), "a list of integers");
    std::vector<int> values;
    for (std::size_t at = 0; at < pmt::length(list); at++) {
        const pmt::pmt_t alone = pmt::list1(pmt::cons(wanted.symbol, item(at)));
        values.push_back(entries(alone).whole(wanted, low, high).value_or(low));
    }
    return values;
}

std::optional<bool> entries::flag(const key& wanted) const
{
    const pmt::pmt_t& value = find(wanted);
    if (!value)
        return {};
    if (pmt::is_bool(value))
        return pmt::to_bool(value);
    if (!pmt::is_integer(value))
        refuse(wanted.name, describe(value), "true or false");
    return pmt::to_long(value) != 0;
}

std::optional<std::string> entries::text(const key& wanted) const
{
    const pmt::pmt_t& value = find(wanted);
    if (value && !pmt::is_symbol(value))
        refuse(wanted.name, describe(value), "a string");
    return value ? std::optional(pmt::symbol_to_string(value)) : std::nullopt;
}

pmt::pmt_t find(const pmt::pmt_t& dict, const key& wanted)
{
    pmt::pmt_t found;
    walk(dict, [&](const pmt::pmt_t& name, const pmt::pmt_t& entry) {
        if (name == wanted.symbol)
            found = pmt::cdr(entry);
        return name != wanted.symbol;
    });
    return found;
}

void add(pmt::pmt_t& dict, const key& name, const pmt::pmt_t& value)
{
    dict = pmt::acons(name.symbol, value, dict);
}

} // namespace gr::lrmimo::fields
