// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Scalars that count the arithmetic done on them, at the prices of the paper's Table II.

#include "../lattice/reference_lll.h"

namespace gr::lrmimo::kernel {

inline thread_local std::int64_t counted_flops = 0;

//! Value is double or std::complex<double>.
template <class Value>
struct counted {
    static constexpr bool is_real = std::is_floating_point_v<Value>;
    static constexpr int sum_flops = is_real ? 1 : 2;
    static constexpr int product_flops = is_real ? 1 : 6;

    counted(Value initial = {}) : value(initial) {}

    Value value;
};

template <class Value>
counted<Value> charge(int flops, Value result)
{
    counted_flops += flops;
    return result;
}

template <class Value>
counted<Value> operator+(counted<Value> a, counted<Value> b)
{
    return charge(a.sum_flops, a.value + b.value);
}

template <class Value>
counted<Value> operator-(counted<Value> a, counted<Value> b)
{
    return charge(a.sum_flops, a.value - b.value);
}

//! The paper has one price for a complex product, so a real factor earns no discount.
template <class Value, class Factor>
counted<Value> operator*(counted<Value> a, counted<Factor> b)
{
    return charge(a.product_flops, a.value * b.value);
}

template <class Value>
counted<Value> operator/(counted<Value> a, counted<double> b)
{
    return charge(a.product_flops, a.value / b.value);
}

inline counted<double> sqrt(counted<double> a) { return charge(1, std::sqrt(a.value)); }

inline bool operator<(counted<double> a, counted<double> b) { return a.value < b.value; }

template <class Value>
struct scalar_traits<counted<Value>> {
    using scalar = counted<Value>;
    using real = counted<double>;
    using plain = scalar_traits<Value>;
    static scalar conj(scalar z) { return plain::conj(z.value); }
    static real norm(scalar z) { return charge(z.product_flops, plain::norm(z.value)); }
    static scalar round(scalar z) { return plain::round(z.value); }
    static bool exceeds_half(scalar z) { return plain::exceeds_half(z.value); }
};

} // namespace gr::lrmimo::kernel
