// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/lrmimo/api.h>

namespace gr::lrmimo {

/*!
 * \brief A block that saves the PDUs of wifi_rx, from its port "pdus".
 *
 * Its constructor replaces the file, or throws std::system_error. The file is complete
 * after every frame, and a restart adds to it.
 */
class LRMIMO_API wifi_sink : virtual public gr::block
{
public:
    //! The frames saved so far.
    virtual std::uint64_t written() const = 0;

    //! The messages that were unusable or could not be written. The log says why.
    virtual std::uint64_t dropped() const = 0;
};

/*!
 * \brief Writes a pcap file with radiotap headers, for Wireshark.
 *
 * If the path is a FIFO, up to 64 MiB of frames wait for a reader, and readers may come
 * and go. A running flowgraph never waits for one. One that stops waits until all is
 * read, or until nothing has been for a second.
 */
class LRMIMO_API wifi_pcap_sink : virtual public wifi_sink
{
public:
    using sptr = std::shared_ptr<wifi_pcap_sink>;

    static sptr make(const std::string& path);

    //! The frames that wait for the reader of a FIFO.
    virtual std::uint64_t waiting() const = 0;

    //! Whether the path is a FIFO that a reader has open.
    virtual bool has_reader() const = 0;
};

/*!
 * \brief Saves each frame's H with its time and source address, as NumPy records.
 *
 * It needs wifi_rx's `report_channel`. From the port "channels" it gets every frame whose
 * training was read, and from "pdus" those with a good FCS.
 */
class LRMIMO_API wifi_channel_sink : virtual public wifi_sink
{
public:
    using sptr = std::shared_ptr<wifi_channel_sink>;

    static sptr make(const std::string& path);
};

} // namespace gr::lrmimo
