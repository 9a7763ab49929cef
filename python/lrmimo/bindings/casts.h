// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lrmimo/kernel/detector.h>
#include <gnuradio/sync_block.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

namespace gr::lrmimo::bindings {

//! Takes any dtype and memory order, and copies only when it must.
template <class T>
using c_array = py::array_t<T, py::array::c_style | py::array::forcecast>;

//! A block's Python class; Bases are its GNU Radio bases below gr::block.
template <class Block, class... Bases>
using block_class =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

inline std::string shape_of(const py::array& array)
{
    return py::str(array.attr("shape"));
}

//! The elements of an array (..., rows, columns), or none for None.
inline std::vector<cfloat>
to_matrices(const py::object& value, const char* name, int rows, int columns)
{
    if (value.is_none())
        return {};
    if (py::isinstance<py::str>(value) || py::hasattr(value, "__fspath__"))
        refuse(name, "a path", "an array; lrmimo.load_channels reads a file");
    const c_array<cfloat> array(value);
    const auto ndim = array.ndim();
    if (ndim < 2 || array.size() == 0 || array.shape(ndim - 2) != rows ||
        array.shape(ndim - 1) != columns)
        refuse(name,
               "an array of shape " + shape_of(array),
               "one or more matrices, of shape (..., " + std::to_string(rows) + ", " +
                   std::to_string(columns) + ")");
    return { array.data(), array.data() + array.size() };
}

inline std::vector<cfloat> to_training(const py::object& value, int n_tx)
{
    if (value.is_none())
        return {};
    const c_array<cfloat> array(value);
    if (array.ndim() != 2 || array.shape(0) != n_tx || array.shape(1) < n_tx)
        refuse("training",
               "an array of shape " + shape_of(array),
               "(n_tx, length), with length >= n_tx = " + std::to_string(n_tx));
    return { array.data(), array.data() + array.size() };
}

inline kernel::reducer_options reducer_options_of(const py::kwargs& given,
                                                  double symbol_energy)
{
    return { given["reduction"].cast<reduction_t>(),
             given["delta"].cast<double>(),
             given["mmse"].cast<bool>(),
             symbol_energy,
             given["max_sweeps"].cast<std::optional<int>>(),
             given["node_budget"].cast<int>() };
}

inline py::dict dict_of(const kernel::detector_counts& counts)
{
    using namespace py::literals;
    return py::dict("vectors"_a = counts.vectors,
                    "erased"_a = counts.erased,
                    "regularised"_a = counts.regularised,
                    "searched"_a = counts.searched,
                    "exhausted"_a = counts.exhausted,
                    "unfinished"_a = counts.unfinished);
}

} // namespace gr::lrmimo::bindings

namespace pybind11::detail {

template <class Choice>
using if_choice = enable_if_t<!gr::lrmimo::choices<Choice>::names.empty()>;

#if PYBIND11_VERSION_MAJOR >= 3
//! Turns off pybind11's own caster for enums, which would be as good a match as ours.
template <class Choice>
struct type_caster_enum_type_enabled<Choice, if_choice<Choice>> : std::false_type {
};
#endif

//! In Python a choice is its name.
template <class Choice>
struct type_caster<Choice, if_choice<Choice>> {
    PYBIND11_TYPE_CASTER(Choice, const_name("str"));

    bool load(handle source, bool /*convert*/)
    {
        value = gr::lrmimo::parse_choice<Choice>(str(source));
        return true;
    }

    static handle cast(Choice choice, return_value_policy /*policy*/, handle /*parent*/)
    {
        return str(gr::lrmimo::name_of(choice)).release();
    }
};

} // namespace pybind11::detail
