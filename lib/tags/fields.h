// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Checked access to PMT values. Whatever they hold, these throw std::invalid_argument
// only.

#include <optional>
#include <pmt/pmt.h>
#include <string>

namespace gr::lrmimo::fields {

//! A few words on what a value is, for messages.
std::string describe(const pmt::pmt_t& value);

//! Whether this is a dict with entries. pmt::is_dict says yes to nil and to bad lists.
bool is_filled_dict(const pmt::pmt_t& value);

//! The entry, or a null pointer if it is absent or nil, or if this is no dict.
pmt::pmt_t find(const pmt::pmt_t& dict, const char* key);

//! The entry; throws if it is absent.
pmt::pmt_t require(const pmt::pmt_t& dict, const char* key);

std::optional<double> number(const pmt::pmt_t& dict, const char* key);

//! A whole number from 0 up, however the PMT stores it.
std::optional<std::uint64_t> count(const pmt::pmt_t& dict, const char* key);

pmt::pmt_t add(const pmt::pmt_t& dict, const char* key, const pmt::pmt_t& value);

} // namespace gr::lrmimo::fields
