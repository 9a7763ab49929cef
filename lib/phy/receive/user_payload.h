// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/packet_codec.h"
#include "phy/receive/payload_detector.h"

namespace gr::lrmimo::ofdm {

//! One user's part of a frame that several share, and how far its decoding has come.
struct user_payload {
    //! The description must outlive this.
    explicit user_payload(const frame_description& described)
        : description(described),
          llrs(described.coding.symbols * described.coding.bits_a_symbol()),
          soft(described.coding)
    {
    }

    bool is_whole() const { return payload.is_whole; }

    //! Decodes the LLRs. If that fails and it `goes_on`, it finds the priors too.
    void decode(int pass, bool goes_on);

    //! Sets the points to the means that the LLRs and the priors give, and returns the
    //! mean variance about them.
    float expect_points();

    const frame_description& description;
    buffer<float> llrs;   //!< one run
    buffer<float> priors; //!< likewise, or empty
    soft_payload soft;
    checked_payload payload;
    buffer<cfloat> points; //!< at a power of 1; those sent, once it is whole
    int iterations = 1;
};

//! Detects the streams of several users at once, each in its own constellation.
class joint_detector
{
public:
    //! The users give the columns in their order, and must outlive this.
    joint_detector(detector_bank& bank,
                   buffer<user_payload*> users,
                   int n_rx,
                   const detection_options& options,
                   bool takes_priors);

    //! A matrix for each data subcarrier, for points of power 1.
    void set_channel(buffer<cfloat> matrices, double noise_var);

    //! Writes the users' LLRs of a symbol. `received` is antennas x data subcarriers.
    void detect(int symbol, const cfloat* received);

private:
    buffer<user_payload*> d_users;
    int d_n_rx;
    int d_n_data;
    bool d_takes_priors;
    buffer<grid_ptr> d_grids; //!< of each stream
    detection_options d_options;
    kernel::detector& d_detector;
    buffer<cfloat> d_matrices;
    buffer<float> d_no_priors;
};

} // namespace gr::lrmimo::ofdm
