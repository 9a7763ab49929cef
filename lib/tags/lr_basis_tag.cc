// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags/fields.h"
#include "tags/stamp.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/lrmimo/csi_tag.h>
#include <gnuradio/lrmimo/lr_basis_tag.h>

namespace gr::lrmimo {

namespace {

// Recordings hold this layout. A change to it takes a new version, and the reader must
// still read the old one.
constexpr long format_version = 2;

//! Version 2 adds the reductions after rlll, their limits, and the status `unfinished`.
//! A tag that needs none of those stays version 1, which more programs read.
long version_for(const kernel::reducer_options& options)
{
    return options.reduction > reduction_t::rlll || options.max_sweeps ? 2 : 1;
}

const fields::key version_key("version");
const fields::key fault_key("fault");
const fields::key n_tx_key("n_tx");
const fields::key n_rx_key("n_rx");
const fields::key csi_entry_key("csi");
const fields::key reduction_key("reduction");
const fields::key delta_key("delta");
const fields::key mmse_key("mmse");
const fields::key symbol_energy_key("symbol_energy");
const fields::key max_sweeps_key("max_sweeps");
const fields::key node_budget_key("node_budget");
const fields::key transforms_key("U");
const fields::key status_key("status");
const fields::key position_key("position");

constexpr std::size_t max_quoted_length = 200;
constexpr double max_position = 0x1p62; // counting on from it cannot overflow

pmt::pmt_t versioned_dict(long version)
{
    pmt::pmt_t value = pmt::make_dict();
    fields::add(value, version_key, pmt::from_long(version));
    return value;
}

//! Text from a tag, made fit for a log line.
std::string printable(std::string text)
{
    text.resize(std::min(text.size(), max_quoted_length));
    std::replace_if(
        text.begin(), text.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
    return text;
}

//! The entry, if it is of the kind that `is_kind` accepts.
template <class Predicate>
const pmt::pmt_t& require_kind(const fields::entries& entries,
                               const fields::key& name,
                               Predicate is_kind,
                               const char* kind)
{
    const pmt::pmt_t& value = entries.require(name);
    if (!is_kind(value))
        refuse(name.name, fields::describe(value), kind);
    return value;
}

//! Either block may be the one that is set wrongly.
void require_same_size(const fields::entries& entries, const fields::key& name, int here)
{
    if (const double found = entries.require_number(name); found != here)
        refuse(std::string("the preprocessor's ") + name.name,
               found,
               "the same as here, where it is " + std::to_string(here));
}

void require_length(const fields::key& name, std::size_t length, std::size_t expected)
{
    if (length != expected)
        refuse(
            std::string("the length of ") + name.name, length, std::to_string(expected));
}

void throw_if_fault(const fields::entries& entries)
{
    if (!entries.find(fault_key))
        return;
    const auto text = pmt::u8vector_elements(
        require_kind(entries, fault_key, pmt::is_u8vector, "a u8vector"));
    throw std::invalid_argument("the preprocessor could not read its csi tag: " +
                                printable({ text.begin(), text.end() }));
}

kernel::reducer_options read_options(const fields::entries& entries)
{
    kernel::reducer_options options;
    options.reduction = parse_choice<reduction_t>(printable(pmt::symbol_to_string(
        require_kind(entries, reduction_key, pmt::is_symbol, "a string"))));
    options.delta = entries.require_number(delta_key);
    options.mmse = pmt::to_bool(require_kind(entries, mmse_key, pmt::is_bool, "a bool"));
    options.symbol_energy = entries.require_number(symbol_energy_key);
    const auto limit = [&](const fields::key& name) -> std::optional<int> {
        const auto value = entries.count(name);
        check_range(name.name, value.value_or(0), 0, 1e9);
        return value;
    };
    options.max_sweeps = limit(max_sweeps_key);
    options.max_nodes = limit(node_budget_key).value_or(options.max_nodes);
    kernel::check_options(options);
    return options;
}

const float* read_transforms(const fields::entries& entries, std::size_t expected)
{
    std::size_t length = 0;
    const float* transforms = pmt::f32vector_elements(
        require_kind(entries, transforms_key, pmt::is_f32vector, "an f32vector"), length);
    require_length(transforms_key, length, expected);
    for (const float* part = transforms; part != transforms + length; part++)
        if (!(std::abs(*part) < 0x1p62f && *part == static_cast<std::int64_t>(*part)))
            refuse("an element of U", *part, "a whole number");
    return transforms;
}

const status_t* read_status(const fields::entries& entries, std::size_t expected)
{
    std::size_t length = 0;
    const std::uint8_t* codes = pmt::u8vector_elements(
        require_kind(entries, status_key, pmt::is_u8vector, "a u8vector"), length);
    require_length(status_key, length, expected);
    const std::uint8_t worst = *std::max_element(codes, codes + length);
    if (worst > static_cast<std::uint8_t>(status_t::unfinished))
        refuse("a status", worst, "from 0 to 5");
    return reinterpret_cast<const status_t*>(codes);
}

} // namespace

const pmt::pmt_t& lr_basis_key()
{
    static const pmt::pmt_t key = pmt::intern("lr_basis");
    return key;
}

pmt::pmt_t make_lr_basis(
    const lr_basis& basis, const pmt::pmt_t& csi, int n_tx, int n_rx, std::uint64_t stamp)
{
    const auto& [channel, options, transforms, status] = basis.reduced;
    const std::size_t floats =
        channel.count * kernel::transform_floats(options.reduction, n_tx);
    const auto* codes = reinterpret_cast<const std::uint8_t*>(status);

    pmt::pmt_t value = versioned_dict(version_for(options));
    fields::add(value, n_tx_key, pmt::from_long(n_tx));
    fields::add(value, n_rx_key, pmt::from_long(n_rx));
    fields::add(value, csi_entry_key, csi);
    fields::add(value, reduction_key, pmt::intern(name_of(options.reduction)));
    fields::add(value, delta_key, pmt::from_double(options.delta));
    fields::add(value, mmse_key, pmt::from_bool(options.mmse));
    fields::add(value, symbol_energy_key, pmt::from_double(options.symbol_energy));
    if (options.max_sweeps)
        fields::add(value, max_sweeps_key, pmt::from_long(*options.max_sweeps));
    if (limit_of(options.reduction) == limit_t::nodes)
        fields::add(value, node_budget_key, pmt::from_long(options.max_nodes));
    fields::add(value, transforms_key, pmt::init_f32vector(floats, transforms));
    fields::add(value, status_key, pmt::init_u8vector(channel.count, codes));
    fields::add(value, position_key, pmt::from_uint64(basis.position));
    add_stamp(value, stamp);
    return value;
}

pmt::pmt_t make_lr_basis_fault(const std::string& cause)
{
    // Bytes and not a symbol, since symbols are never freed.
    const std::vector<std::uint8_t> text(cause.begin(), cause.end());
    pmt::pmt_t value = versioned_dict(1);
    fields::add(value, fault_key, pmt::init_u8vector(text.size(), text));
    return value;
}

lr_basis read_lr_basis(const pmt::pmt_t& value, int n_tx, int n_rx)
{
    const fields::entries entries(value);
    if (entries.empty())
        refuse("lr_basis", fields::describe(value), "a dict");
    if (const double found = entries.require_number(version_key);
        found != 1 && found != format_version)
        refuse(version_key.name, found, "1 or " + std::to_string(format_version));
    throw_if_fault(entries);
    require_same_size(entries, n_tx_key, n_tx);
    require_same_size(entries, n_rx_key, n_rx);

    lr_basis basis;
    auto& [channel, options, transforms, status] = basis.reduced;
    channel = read_csi(entries.require(csi_entry_key), n_tx, n_rx);
    options = read_options(entries);
    transforms = read_transforms(
        entries, channel.count * kernel::transform_floats(options.reduction, n_tx));
    status = read_status(entries, channel.count);
    basis.position = entries.count(position_key).value_or(0);
    check_range(position_key.name, basis.position, 0, max_position);
    channel.owner = std::make_shared<std::pair<pmt::pmt_t, std::shared_ptr<const void>>>(
        value, std::move(channel.owner));
    return basis;
}

} // namespace gr::lrmimo
