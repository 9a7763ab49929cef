// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Checked access to PMT values. Whatever they hold, these throw std::invalid_argument
// only.

#include <boost/container/small_vector.hpp>
#include <gnuradio/lrmimo/kernel/types.h>
#include <optional>
#include <pmt/pmt.h>
#include <string>
#include <vector>

namespace gr::lrmimo::fields {

//! The name of an entry. Make it once: interning takes a lock.
struct key {
    explicit key(const char* name) : name(name), symbol(pmt::intern(name)) {}

    const char* name;
    pmt::pmt_t symbol;
};

//! A few words on what a value is, for messages.
std::string describe(const pmt::pmt_t& value);

//! The entries of a dict, read in one walk. Any other value has none.
class entries
{
public:
    explicit entries(const pmt::pmt_t& dict);

    bool empty() const { return d_entries.empty(); }

    //! The entry, or a null pointer if it is absent or nil.
    const pmt::pmt_t& find(const key& wanted) const;

    //! The entry; throws if it is absent.
    const pmt::pmt_t& require(const key& wanted) const;

    std::optional<double> number(const key& wanted) const;
    double require_number(const key& wanted) const;

    //! A whole number from 0 up, however the PMT stores it.
    std::optional<std::uint64_t> count(const key& wanted) const;
    //! One within these limits, and a list of such of any kind.
    std::optional<int> whole(const key& wanted, int low, int high) const;
    std::optional<std::vector<int>> wholes(const key& wanted, int low, int high) const;

    //! True or false, or an integer that stands for one.
    std::optional<bool> flag(const key& wanted) const;

    std::optional<std::string> text(const key& wanted) const;

    template <class Choice>
    std::optional<Choice> choice(const key& wanted) const
    {
        const pmt::pmt_t& value = find(wanted);
        if (!value)
            return {};
        return parse_choice<Choice>(pmt::is_symbol(value) ? pmt::symbol_to_string(value)
                                                          : describe(value));
    }

private:
    boost::container::small_vector<std::pair<pmt::pmt_t, pmt::pmt_t>, 12> d_entries;
};

//! One entry, or a null pointer. It walks no further than that entry, and never throws.
pmt::pmt_t find(const pmt::pmt_t& dict, const key& wanted);

//! Puts an entry in front of a dict, which must not have it yet.
void add(pmt::pmt_t& dict, const key& name, const pmt::pmt_t& value);

//! Python gets a list, which compares and prints as the other entries do.
template <class Numbers>
pmt::pmt_t list_of(const Numbers& numbers)
{
    pmt::pmt_t list = pmt::make_vector(numbers.size(), pmt::PMT_NIL);
    for (std::size_t i = 0; i < numbers.size(); i++)
        pmt::vector_set(list, i, pmt::from_double(numbers[i]));
    return list;
}

} // namespace gr::lrmimo::fields
