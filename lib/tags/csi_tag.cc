// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags/fields.h"
#include "tags/stamp.h"
#include <gnuradio/lrmimo/csi_tag.h>
#include <vector>

namespace gr::lrmimo {

namespace {

const fields::key gains_key("H");
const fields::key hold_key("hold");
const fields::key noise_var_key("noise_var");
const fields::key noise_cov_key("noise_cov");
const fields::key offset_key("offset");

//! A c32vector is borrowed from its PMT; every other form is copied.
struct gains {
    pmt::pmt_t borrowed;
    std::vector<cfloat> copied;
    const cfloat* data = nullptr;
};

class matrix_reader
{
public:
    matrix_reader(const char* name, int rows, int columns)
        : d_name(name), d_rows(rows), d_columns(columns)
    {
    }

    //! Returns the number of matrices.
    std::size_t read(const pmt::pmt_t& value, gains& out) const
    {
        std::size_t length = 0;
        if (value && value->is_c32vector()) {
            out.borrowed = value;
            out.data = pmt::c32vector_elements(value, length);
        } else {
            append(value, 0, out.copied);
            out.data = out.copied.data();
            length = out.copied.size();
        }
        const std::size_t size = d_rows * d_columns;
        if (length == 0 || length % size != 0)
            refuse_as(std::to_string(length) + " gains");
        check_count(length);
        return length / size;
    }

private:
    [[noreturn]] void refuse_as(const std::string& found) const
    {
        refuse(d_name,
               found,
               "one or more complex matrices of " + std::to_string(d_rows) + " x " +
                   std::to_string(d_columns));
    }

    void check_count(std::size_t elements) const
    {
        const std::size_t count = elements / (d_rows * d_columns);
        if (count > max_matrices_per_tag)
            refuse(d_name,
                   std::to_string(count) + " matrices",
                   "at most " + std::to_string(max_matrices_per_tag));
    }

    static bool is_list(const pmt::pmt_t& value)
    {
        return pmt::is_vector(value) || pmt::is_tuple(value);
    }

    //! Appends [subcarrier][rx][tx] or a part of it, and returns how many axes that had.
    int append(const pmt::pmt_t& value, int depth, std::vector<cfloat>& out) const
    {
        if (!value || depth > 3)
            refuse_as(fields::describe(value));
        if (depth > 0 && pmt::is_number(value) && !pmt::is_uint64(value)) {
            out.emplace_back(pmt::to_complex(value));
            return 0;
        }
        int axes = 1;
        if (pmt::is_c32vector(value))
            append_all(pmt::c32vector_elements(value), out);
        else if (pmt::is_c64vector(value))
            append_all(pmt::c64vector_elements(value), out);
        else if (is_list(value))
            axes = append_list(value, depth, out);
        else
            refuse_as(fields::describe(value));

        const std::size_t length = pmt::length(value);
        if (axes == 1 && depth > 0 && length != d_columns)
            refuse_as("nested with a row of " + std::to_string(length));
        if (axes == 2 && length != d_rows)
            refuse_as("nested with " + std::to_string(length) + " rows");
        check_count(out.size());
        return axes;
    }

    int append_list(const pmt::pmt_t& list, int depth, std::vector<cfloat>& out) const
    {
        int inner = 0;
        for (std::size_t i = 0; i < pmt::length(list); i++) {
            const pmt::pmt_t item =
                pmt::is_vector(list) ? pmt::vector_ref(list, i) : pmt::tuple_ref(list, i);
            const int axes = append(item, depth + 1, out);
            if (axes > 2 || (i > 0 && axes != inner))
                refuse_as("nested unevenly or too deeply");
            inner = axes;
        }
        return inner + 1;
    }

    template <class Elements>
    static void append_all(const Elements& elements, std::vector<cfloat>& out)
    {
        for (const auto& element : elements)
            out.emplace_back(element);
    }

    const char* d_name;
    std::size_t d_rows;
    std::size_t d_columns;
};

//! A PDU is a pair of a dict, which may be empty, and a vector.
bool is_gain_pdu(const pmt::pmt_t& value)
{
    if (!value || !pmt::is_pair(value))
        return false;
    const pmt::pmt_t payload = pmt::cdr(value);
    return payload && payload->is_uniform_vector();
}

fields::entries entries_of(const pmt::pmt_t& value)
{
    return fields::entries(is_gain_pdu(value) ? pmt::car(value) : value);
}

pmt::pmt_t gains_of(const pmt::pmt_t& value, const fields::entries& entries)
{
    if (is_gain_pdu(value))
        return pmt::cdr(value);
    return entries.empty() ? value : entries.require(gains_key);
}

} // namespace

const pmt::pmt_t& csi_key()
{
    static const pmt::pmt_t key = pmt::intern("csi");
    return key;
}

pmt::pmt_t make_csi(const kernel::channel_state& state,
                    int n_tx,
                    int n_rx,
                    std::optional<std::uint64_t> stamp)
{
    pmt::pmt_t value = pmt::make_dict();
    fields::add(
        value, gains_key, pmt::init_c32vector(state.count * n_rx * n_tx, state.matrices));
    fields::add(value, hold_key, pmt::from_long(state.hold));
    if (state.noise_var)
        fields::add(value, noise_var_key, pmt::from_double(*state.noise_var));
    if (state.noise_cov_count > 0)
        fields::add(
            value,
            noise_cov_key,
            pmt::init_c32vector(state.noise_cov_count * n_rx * n_rx, state.noise_cov));
    if (stamp)
        add_stamp(value, *stamp);
    return value;
}

kernel::channel_state read_csi(const pmt::pmt_t& value, int n_tx, int n_rx)
{
    check_link_size(n_tx, n_rx);
    auto arrays = std::make_shared<std::pair<gains, gains>>();
    const fields::entries entries = entries_of(value);

    kernel::channel_state state;
    state.count =
        matrix_reader("H", n_rx, n_tx).read(gains_of(value, entries), arrays->first);
    state.matrices = arrays->first.data;
    state.hold = entries.count(hold_key).value_or(1);
    state.noise_var = entries.number(noise_var_key);
    if (const pmt::pmt_t& covariance = entries.find(noise_cov_key)) {
        state.noise_cov_count =
            matrix_reader("noise_cov", n_rx, n_rx).read(covariance, arrays->second);
        state.noise_cov = arrays->second.data;
    }
    state.owner = std::move(arrays);
    kernel::check_channel_state(state);
    return state;
}

std::optional<std::uint64_t> read_csi_offset(const pmt::pmt_t& message)
{
    return entries_of(message).count(offset_key);
}

} // namespace gr::lrmimo
