# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_wifi_rx
label: Wi-Fi Receiver
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_rx
    label: RX Antennas
    dtype: int
    default: '2'
-   id: bandwidth
    label: Bandwidth
    dtype: real
    default: 20e6
    options: [80e6, 40e6, 20e6, 10e6, 5e6]
    option_labels: [80 MHz, 40 MHz, 20 MHz, 10 MHz, 5 MHz]
    hide: ${ 'part' if bandwidth == 20e6 else 'none' }
-   id: primary
    label: Primary Channel
    dtype: int
    default: '0'
    hide: ${ 'none' if bandwidth > 20e6 or primary else 'all' }
-   id: method
    label: Method
    dtype: raw
    default: '"auto"'
    options: ['"zf"', '"sic"', '"kbest"', '"ml"', '"ep"', '"auto"']
    option_labels: [Linear (ZF/MMSE), Cancellation (SIC), K-best, Exact ML, Expectation Propagation, Auto]
-   id: iterations
    label: Iterations
    dtype: int
    default: '1'
    hide: ${ 'part' if iterations == 1 else 'none' }
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: ${ 'part' if threads == 1 else 'none' }
-   id: keep_fcs
    label: Keep FCS
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'none' if keep_fcs else 'part' }
-   id: keep_bad
    label: Keep Bad Frames
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'none' if keep_bad else 'part' }
-   id: report_channel
    label: H in Metadata
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['On', 'Off']

inputs:
-   domain: stream
    label: rx
    dtype: complex
    multiplicity: ${ max(1, min(n_rx, 64)) }

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: failures
    optional: true
-   domain: message
    id: symbols
    optional: true
-   domain: message
    id: channels
    optional: true

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('wifi_rx', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.wifi_rx(
            n_rx=${n_rx},
            method=${method},
            keep_fcs=${keep_fcs},
            keep_bad=${keep_bad},
            report_channel=${report_channel},
            iterations=${iterations},
            threads=${threads},
            bandwidth=${bandwidth},
            primary=${primary},
        )
    callbacks:
    - set_method(${method})
    - set_iterations(${iterations})
    - set_keep_fcs(${keep_fcs})
    - set_keep_bad(${keep_bad})
    - set_report_channel(${report_channel})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/wifi_rx.h>']
    declarations: lrmimo::wifi_rx::sptr ${id};
    make: |-
        this->${id} = lrmimo::wifi_rx::make_with(
            ${n_rx},
            { lrmimo::parse_choice<lrmimo::method_t>(${method}),
              ${keep_fcs},
              ${keep_bad},
              ${report_channel},
              int(${iterations}),
              int(${threads}),
              double(${bandwidth}),
              int(${primary}) });
    callbacks:
    - set_method(lrmimo::parse_choice<lrmimo::method_t>(${method}))
    - set_iterations(${iterations})
    - set_keep_fcs(${keep_fcs})
    - set_keep_bad(${keep_bad})
    - set_report_channel(${report_channel})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]
    translations:
        'True': 'true'
        'False': 'false'

documentation: |-
    Turns the samples of all antennas into the Wi-Fi frames that they hear. The sample rate must equal the Bandwidth, which is 10 MHz for 802.11p, and the radio must be tuned to the middle of a channel. Follow your local rules on listening.

    It reads 802.11a/g at every rate, 802.11n with MCS 0 to 31, and 802.11ac for one user with up to four streams. That includes LDPC, either guard interval, STBC and aggregates. A frame may have as many streams as there are antennas. Each frame's header tells the block how it was sent.

    Primary Channel: at 40 or 80 MHz, which 20 MHz the network's narrow frames use, counted from 0 for the lowest. The block reads those and the wide ones. On a busy channel these widths take more than a core, so record them and decode the recording.

    Method chooses the detector for frames of several streams; the help of MIMO Receiver explains it. Auto is the best choice for most links.

    Iterations, from 1 to 20: the most passes of detection and decoding for a frame. A further pass runs only while an FCS is wrong, so it takes time only on a weak link. Try 3.

    Threads, from 1 to 64: above 1, so many threads decode frames while the block's own thread looks for the next. The output is the same. Use 2 or more with a radio if you have the cores.

    pdus: one PDU for each MAC frame, without its frame check sequence (FCS) unless Keep FCS is on. With Keep Bad Frames, those with a wrong FCS come too, and their fcs_ok is false. Connect Wi-Fi Pcap Sink here for Wireshark.

    Metadata: format, mcs, rate (Mb/s), streams, snr (dB), frequency offset (Hz), sample and time, among others. A frame for several users gives the packets of each, with its position as user. H in Metadata adds csi, the channel matrix of every subcarrier, and csi_error_db, which says how far to trust it. Connect Extract CSI of gr-ieee802-11 only if all frames are 802.11a/g on one antenna.

    failures: for each frame that lost anything, an empty PDU with the metadata and the cause. That includes frames that are too wide, have more streams than there are antennas, or are in the greenfield format or of 802.11ax, which the block skips. A Function Probe can read detected, delivered, backlogged, dropped and dropped_by_cause.

    channels: with H in Metadata, one PDU for each frame whose training was read, even if it was skipped, damaged or a null data packet. Connect Wi-Fi Channel Sink here.

    symbols: the first symbols of each frame after a linear equaliser, for a QT GUI Constellation Sink of the type Complex Message.

    Bad input: noise produces no frames. A damaged frame costs only itself, and so does a damaged part of an aggregate.

file_format: 1
