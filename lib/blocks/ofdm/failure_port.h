// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tags/ofdm_tags.h"
#include <atomic>
#include <gnuradio/basic_block.h>

namespace gr::lrmimo::ofdm {

//! Counts the frames that a block loses, and tells of each on the port "failures".
class failure_port
{
public:
    static const pmt::pmt_t& name()
    {
        static const pmt::pmt_t name = pmt::intern("failures");
        return name;
    }

    explicit failure_port(basic_block& owner) : d_owner(owner)
    {
        owner.message_port_register_out(name());
    }

    std::uint64_t failures() const { return d_failures; }

    void fail(const pmt::pmt_t& metadata, const char* stage, const std::string& cause)
    {
        d_failures++;
        d_owner.message_port_pub(name(), failure_message(metadata, stage, cause));
    }

private:
    basic_block& d_owner;
    std::atomic<std::uint64_t> d_failures{ 0 };
};

} // namespace gr::lrmimo::ofdm
