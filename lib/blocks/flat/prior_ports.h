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
    prior_ports(int first_port, int n_tx, int vlen)
        : d_first_port(first_port), d_vlen(vlen), d_held(n_tx), d_places(n_tx)
    {
    }

    //! Asks each port for an item, unless it has given `wanted` already.
    void forecast(int wanted, gr_vector_int& required) const
    {
        for (std::size_t port = d_first_port; port < required.size(); port++)
            required[port] = items_of(d_held[port - d_first_port]) < wanted;
    }

    //! Consumes until each port has given `wanted` items. Returns how many all have.
    int gather(gr::block& block,
               int wanted,
               const gr_vector_int& available,
               const gr_vector_const_void_star& in)
    {
        int ready = wanted, port = d_first_port;
        for (std::vector<float>& held : d_held) {
            const int taken = std::clamp(wanted - items_of(held), 0, available[port]);
            const auto* const llrs = static_cast<const float*>(in[port]);
            held.insert(held.end(), llrs, llrs + taken * d_vlen);
            block.consume(port++, taken);
            ready = std::min(ready, items_of(held));
        }
        return ready;
    }

    //! Each stream's priors, from this one on.
    const float* const* from(std::size_t first)
    {
        for (std::size_t stream = 0; stream < d_held.size(); stream++)
            d_places[stream] = d_held[stream].data() + first;
        return d_places.data();
    }

    void drop(int items)
    {
        for (std::vector<float>& held : d_held)
            held.erase(held.begin(), held.begin() + items * d_vlen);
    }

    void forget()
    {
        for (std::vector<float>& held : d_held)
            held.clear();
    }

private:
    int items_of(const std::vector<float>& held) const
    {
        return int(held.size() / d_vlen);
    }

    int d_first_port;
    std::ptrdiff_t d_vlen;
    std::vector<std::vector<float>> d_held;
    std::vector<const float*> d_places;
};

} // namespace gr::lrmimo
