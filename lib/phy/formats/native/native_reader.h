// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/formats/header_reader.h"
#include "phy/formats/native/native_format.h"
#include <functional>

namespace gr::lrmimo::ofdm {

constexpr int unknown_constellation = common_losses;

class native_reader final : public header_reader
{
public:
    //! Gives the constellation of so many bits a symbol, or null; for 0, the usual one.
    using constellations = std::function<grid_ptr(int bits)>;

    //! With `payload_symbols` above 0, frames have that many and no header.
    native_reader(const native_formats& formats,
                  constellations known,
                  int payload_symbols = 0)
        : d_head(formats.head),
          d_payloads(formats.payloads.begin(), formats.payloads.end()),
          d_constellations(std::move(known)),
          d_payload_symbols(payload_symbols)
    {
    }

    const frame_format& head_format() const override { return *d_head; }
    int users() const override { return d_payloads.size(); }
    int header_symbols() const override
    {
        return d_payload_symbols > 0 ? 0 : head_format().header_symbols();
    }
    heading read(const header_cells& cells) const override;

private:
    frame_format::sptr d_head;
    std::vector<native_payloads> d_payloads; //!< of each user
    constellations d_constellations;
    int d_payload_symbols;
};

} // namespace gr::lrmimo::ofdm
