# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_wifi_tx
label: Wi-Fi Transmitter
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: TX Antennas
    dtype: int
    default: '2'
-   id: bandwidth
    label: Bandwidth
    dtype: real
    default: 20e6
    options: [80e6, 40e6, 20e6, 10e6, 5e6]
    option_labels: [80 MHz, 40 MHz, 20 MHz, 10 MHz, 5 MHz]
    hide: ${ 'part' if bandwidth == 20e6 else 'none' }
-   id: legacy_rate
    label: Legacy Rate
    dtype: real
    default: '0'
    options: ['0', '6', '9', '12', '18', '24', '36', '48', '54']
    option_labels: ['Off', 'a/g, 6 Mb/s', 'a/g, 9 Mb/s', 'a/g, 12 Mb/s', 'a/g, 18 Mb/s',
        'a/g, 24 Mb/s', 'a/g, 36 Mb/s', 'a/g, 48 Mb/s', 'a/g, 54 Mb/s']
-   id: format
    label: Format
    dtype: raw
    default: '"ht"'
    options: ['"ht"', '"vht"']
    option_labels: [802.11n (HT), 802.11ac (VHT)]
    hide: ${ 'part' if legacy_rate else 'none' }
-   id: streams
    label: Streams
    dtype: int
    default: '1'
    hide: ${ 'all' if format != 'vht' else 'part' if legacy_rate else 'none' }
-   id: mcs
    label: MCS
    dtype: int
    default: '0'
    hide: ${ 'part' if legacy_rate else 'none' }
-   id: ldpc
    label: LDPC
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'part' if legacy_rate else 'none' }
-   id: short_gi
    label: Short Guard Interval
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'part' if legacy_rate else 'none' }
-   id: stbc
    label: STBC
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'part' if legacy_rate else 'none' }
-   id: amplitude
    label: Amplitude (RMS)
    dtype: real
    default: '0.15'
    options: ['0.05', '0.1', '0.15', '0.25']
-   id: gap
    label: Gap (samples)
    dtype: int
    default: '320'
    hide: part
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len
    hide: part
-   id: sample_rate
    label: Rate for tx_time
    dtype: real
    default: '0'
    hide: ${ 'none' if sample_rate else 'part' }
-   id: lead_time
    label: Lead Time (s)
    dtype: real
    default: '0.1'
    hide: ${ 'part' if sample_rate or not 0 <= lead_time <= 3600 else 'all' }

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: stream
    label: tx
    dtype: complex
    multiplicity: ${ max(1, min(n_tx, 4)) }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('wifi_tx', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.wifi_tx(
            n_tx=${n_tx},
            mcs=${mcs},
            short_gi=${short_gi},
            stbc=${stbc},
            legacy_rate=${legacy_rate},
            amplitude=${amplitude},
            gap=${gap},
            length_tag=${length_tag},
            sample_rate=${sample_rate},
            lead_time=${lead_time},
            bandwidth=${bandwidth},
            ldpc=${ldpc},
            format=${format},
            streams=${streams} if ${format} == 'vht' else 1,
        )
    callbacks:
    - set_mcs(${mcs})
    - set_streams(${streams})
    - set_ldpc(${ldpc})
    - set_short_gi(${short_gi})
    - set_stbc(${stbc})
    - set_legacy_rate(${legacy_rate})
    - set_amplitude(${amplitude})
    - set_sample_rate(${sample_rate})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/wifi_tx.h>']
    declarations: lrmimo::wifi_tx::sptr ${id};
    make: |-
        this->${id} = lrmimo::wifi_tx::make(
            ${n_tx},
            ${mcs},
            ${short_gi},
            ${stbc},
            ${legacy_rate},
            ${amplitude},
            ${gap},
            "${length_tag()}",
            ${sample_rate},
            ${lead_time},
            ${bandwidth},
            ${ldpc},
            lrmimo::parse_choice<lrmimo::wifi_format_t>(${format}),
            std::string(${format}) == "vht" ? ${streams} : 1);
    callbacks:
    - set_mcs(${mcs})
    - set_streams(${streams})
    - set_ldpc(${ldpc})
    - set_short_gi(${short_gi})
    - set_stbc(${stbc})
    - set_legacy_rate(${legacy_rate})
    - set_amplitude(${amplitude})
    - set_sample_rate(${sample_rate})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]
    translations:
        'True': 'true'
        'False': 'false'

documentation: |-
    Sends each PDU as one 802.11a/g/n/ac frame, for a radio whose sample rate is the Bandwidth. A PDU is a whole MAC frame. The block appends the frame check sequence (FCS), unless the metadata have crc_included, as those of gr-ieee802-11's WiFi MAC do. It does not listen before it sends. Follow your local rules on sending.

    Bandwidth: 10 MHz, as in 802.11p, halves every rate, and 5 MHz quarters it. Legacy Rate is then the true rate in Mb/s; type one that is not in the list, such as 3 or 4.5. 802.11n goes up to 40 MHz and 802.11ac to 80. At those widths an 802.11a/g frame is sent on every 20 MHz.

    Legacy Rate: unless it is Off, frames are 802.11a/g, whatever the Format.

    MCS, from 0 to 31: the modulation and coding scheme of 802.11n. MCS 0 to 7 have one stream, 8 to 15 two, 16 to 23 three and 24 to 31 four, each from BPSK up to 64-QAM. In 802.11ac the MCS is from 0 to 9, which goes up to 256-QAM, and Streams is set apart. Every stream needs an antenna. Spare antennas send the streams again with a cyclic delay.

    LDPC: a stronger code than the convolutional one, by about 2 dB.

    Short Guard Interval: 400 ns instead of 800, which is 11% faster and withstands less echo.

    STBC: spare antennas send the space-time block code instead, which protects against fading. It needs more antennas than there are streams, and in 802.11ac twice as many.

    Metadata: a PDU may choose its own format, mcs, streams, ldpc, short_gi and stbc, or an 802.11a/g rate in Mb/s. It may also give a scrambler_seed and a tx_time.

    Amplitude: the RMS of each antenna, where 1 is full scale. Gap: the number of zeros that end each burst; 320 is the shortest pause between Wi-Fi frames at 20 MHz.

    Tags, on every port: tx_sob and the Length Tag mark the first sample of a burst, and tx_eob marks the last. For a USRP with several channels, set Rate for tx_time to the Bandwidth; the help of MIMO-OFDM Transmitter explains it.

    Bad input: the block refuses a message that is not a PDU of bytes, that asks for a mode that it cannot send, or whose frame would last more than 5.484 ms at 20 MHz. An 802.11a/g frame has at most 4,095 bytes with its FCS. The block logs the refusal and carries on.

file_format: 1
