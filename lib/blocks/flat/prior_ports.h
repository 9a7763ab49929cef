// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <gnuradio/block.h>
#include <vector>

namespace gr::lrmimo {

/*!
 * \brief A detector's optional inputs for prior LLRs, which run at the rate of its
 * outputs.
 *
 * They are copied out as they come. A port's buffer may hold fewer large items than one
 * symbol has bits, so waiting for a whole symbol there could be waiting for ever.
 */
class prior_ports
{
public:
    //! `bits` are those of a symbol in each stream.
    prior_ports(int first_port, const std::vector<int>& bits, int vlen)
        : d_first_port(first_port),
          d_vlen(vlen),
          d_bits(bits),
          d_held(bits.size()),
          d_places(bits.size())
    {
    }

    //! Asks each port for an item, unless it has given those of a symbol already.
    void forecast(gr_vector_int& required) const
    {
        for (std::size_t port = d_first_port; port < required.size(); port++)
            required[port] = items_of(port - d_first_port) < d_bits[port - d_first_port];
    }

    //! Consumes until each port has given the priors of `wanted` items of samples.
    //! Returns for how many all have.
    int gather(gr::block& block,
               int wanted,
               const gr_vector_int& available,
               const gr_vector_const_void_star& in)
    {
        int ready = wanted;
        for (std::size_t stream = 0, port = d_first_port; stream < d_held.size();
             stream++, port++) {
            const int taken = std::clamp(
                wanted * d_bits[stream] - items_of(stream), 0, available[port]);
            const auto* const llrs = static_cast<const float*>(in[port]);
            d_held[stream].insert(d_held[stream].end(), llrs, llrs + taken * d_vlen);
            block.consume(port, taken);
            ready = std::min(ready, items_of(stream) / d_bits[stream]);
        }
        return ready;
    }

    //! Each stream's priors, from this sample on.
    const float* const* from(std::size_t sample)
    {
        for (std::size_t stream = 0; stream < d_held.size(); stream++)
            d_places[stream] = d_held[stream].data() + sample * d_bits[stream];
        return d_places.data();
    }

    //! Those of so many items of samples.
    void drop(int items)
    {
        for (std::size_t stream = 0; stream < d_held.size(); stream++)
            d_held[stream].erase(d_held[stream].begin(),
                                 d_held[stream].begin() +
                                     items * d_vlen * d_bits[stream]);
    }

    void forget()
    {
        for (std::vector<float>& held : d_held)
            held.clear();
    }

private:
    int items_of(std::size_t stream) const { return int(d_held[stream].size() / d_vlen); }

    int d_first_port;
    std::ptrdiff_t d_vlen;
    std::vector<int> d_bits;
    std::vector<std::vector<float>> d_held;
    std::vector<const float*> d_places;
};

} // namespace gr::lrmimo
