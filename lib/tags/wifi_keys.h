// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The keys of Wi-Fi PDUs. Where gr-ieee802-11 has one, it has the same name and type
// here.
#include "tags/fields.h"

namespace gr::lrmimo::ofdm::ieee80211::keys {

// Those of gr-ieee802-11.
inline const fields::key dlt("dlt");
inline const fields::key frame_bytes("frame bytes");
inline const fields::key encoding("encoding");
inline const fields::key snr("snr");
inline const fields::key frequency("nominal frequency");
inline const fields::key offset("frequency offset");
inline const fields::key csi("csi");
inline const fields::key crc_included("crc_included");

// The mode.
inline const fields::key format("format");
inline const fields::key mcs("mcs");
inline const fields::key rate("rate");
inline const fields::key legacy_rate("legacy_rate"); // as wifi_tx's parameter is called
inline const fields::key streams("streams");
inline const fields::key stbc("stbc");
inline const fields::key short_gi("short_gi");
inline const fields::key ldpc("ldpc");
inline const fields::key bandwidth("bandwidth");
inline const fields::key group_id("group_id");
inline const fields::key partial_aid("partial_aid");
inline const fields::key txop_ps_not_allowed("txop_ps_not_allowed");
inline const fields::key beamformed("beamformed");

// Only from a receiver.
inline const fields::key csi_shape("csi_shape");
inline const fields::key sample("sample");
inline const fields::key time("time");
inline const fields::key csi_error_db("csi_error_db");
inline const fields::key cancelled_db("cancelled_db");
inline const fields::key fcs("fcs");
inline const fields::key fcs_ok("fcs_ok");
inline const fields::key subframe("subframe");
inline const fields::key last_subframe("last_subframe");
inline const fields::key user("user");
inline const fields::key stage("stage");

// Only for a transmitter.
inline const fields::key seed("scrambler_seed");
inline const fields::key subframes("subframes");
inline const fields::key ampdu("ampdu");
inline const fields::key apep_length("apep_length");
inline const fields::key ndp("ndp");

} // namespace gr::lrmimo::ofdm::ieee80211::keys
