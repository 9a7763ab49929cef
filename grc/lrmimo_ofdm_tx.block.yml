# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_ofdm_tx
label: MIMO-OFDM Transmitter
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: TX Antennas
    dtype: int
    default: '2'
-   id: constellation
    label: Constellation
    dtype: raw
    default: lrmimo.qam(16)
-   id: fft_len
    label: FFT Size
    dtype: int
    default: '64'
    hide: ${ 'all' if layout else 'none' }
-   id: cp_len
    label: Cyclic Prefix (samples)
    dtype: int
    default: '16'
    hide: ${ 'all' if layout else 'none' }
-   id: layout
    label: Custom Layout
    dtype: raw
    default: None
    hide: ${ 'none' if layout else 'part' }
-   id: coded
    label: Coded
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
-   id: code
    label: Code
    dtype: raw
    default: '"convolutional"'
    options: ['"convolutional"', '"ldpc"']
    option_labels: [Convolutional, LDPC]
    hide: ${ 'none' if coded else 'part' }
-   id: code_rate
    label: Code Rate
    dtype: raw
    default: '"1/2"'
    options: ['"1/2"', '"2/3"', '"3/4"', '"5/6"']
    option_labels: [1/2, 2/3, 3/4, 5/6]
    hide: ${ 'none' if coded else 'part' }
-   id: amplitude
    label: Amplitude (RMS)
    dtype: real
    default: '0.15'
    options: ['0.05', '0.1', '0.15', '0.25']
-   id: gap
    label: Gap (samples)
    dtype: int
    default: '64'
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
-   id: frame_version
    label: Frame Version
    dtype: int
    default: '1'
    options: ['1', '2']
    option_labels: ['1', '2 (survives impulses)']
    hide: ${ 'part' if frame_version == 1 else 'none' }
-   id: users
    label: Users
    dtype: int
    default: '1'
    hide: ${ 'part' if users == 1 else 'none' }
-   id: user
    label: User
    dtype: int
    default: '0'
    hide: ${ 'all' if users == 1 and user == 0 else 'none' }
-   id: turn_length
    label: Turn (samples)
    dtype: int
    default: '0'
    hide: ${ 'part' if turn_length == 0 else 'none' }

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: stream
    label: tx
    dtype: complex
    multiplicity: ${ max(1, min(n_tx, 8)) }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('ofdm_tx', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.ofdm_tx(
            n_tx=${n_tx},
            constellation=${constellation},
        % if layout():
            layout=${layout},
        % else:
            layout=lrmimo.ofdm_layout(${fft_len}, ${cp_len}),
        % endif
            coded=${coded},
            amplitude=${amplitude},
            gap=${gap},
            length_tag=${length_tag},
            sample_rate=${sample_rate},
            lead_time=${lead_time},
            frame_version=${frame_version},
            code=${code},
            code_rate=${code_rate},
            user=${user},
            users=${users},
            turn_length=${turn_length},
        )
    callbacks:
    - set_code(${code})
    - set_code_rate(${code_rate})
    - set_frame_version(${frame_version})
    - set_constellation(${constellation})
    - set_coded(${coded})
    - set_amplitude(${amplitude})
    - set_sample_rate(${sample_rate})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/ofdm_tx.h>']
    declarations: lrmimo::ofdm_tx::sptr ${id};
    make: |-
        % if layout():
        static_assert(false, "${id}: a custom layout needs a Python flowgraph");
        % endif
        this->${id} = lrmimo::ofdm_tx::make_with(
            ${n_tx},
            ${constellation},
            { { double(${amplitude}), int(${gap}), "${length_tag()}", double(${sample_rate}), double(${lead_time}) },
              lrmimo::ofdm_layout{ ${fft_len}, ${cp_len} },
              ${coded},
              int(${frame_version}),
              lrmimo::parse_choice<lrmimo::code_t>(${code}),
              lrmimo::parse_choice<lrmimo::code_rate_t>(${code_rate}),
              int(${users}),
              int(${user}),
              std::int64_t(${turn_length}) });
    callbacks:
    - set_code(lrmimo::parse_choice<lrmimo::code_t>(${code}))
    - set_code_rate(lrmimo::parse_choice<lrmimo::code_rate_t>(${code_rate}))
    - set_frame_version(${frame_version})
    - set_constellation(${constellation})
    - set_coded(${coded})
    - set_amplitude(${amplitude})
    - set_sample_rate(${sample_rate})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]
    translations:
        'True': 'true'
        'False': 'false'
        'lrmimo[.]': 'lrmimo::'

documentation: |-
    Sends each PDU of 1 to 65,535 bytes as one burst, spread over the streams. A burst consists of a preamble, training symbols, a header, and the payload with its CRC. The block produces no samples between bursts.

    Custom Layout: leave this as None to use the standard subcarriers at the given FFT Size (a multiple of 8 from 32 to 2048) and Cyclic Prefix (up to a quarter of the FFT size). For your own subcarriers, pilots, preamble or training, give a lrmimo.ofdm_layout(...), which works in Python flowgraphs only. The transmitter and the receiver need the same number of streams, constellation and layout.

    Code and Code Rate: LDPC needs about 2 dB less SNR than the convolutional code on long packets. The header names both, so the receiver need not be told. A PDU's metadata may choose its own code, code_rate and bits_per_symbol; the last needs a constellation from lrmimo.qam at both ends.

    Amplitude: the RMS of each stream, where 1 is full scale. Peaks reach about four times the RMS, and are limited to 1. Gap: the number of zeros that end each burst, to flush the radio's filters.

    Frame Version: version 2 sends the preamble, training and header twice, and interleaves the payload over the whole packet, so that it survives short bursts of interference. The receiver reads both versions without being told.

    Users: above 1, so many radios with one antenna each send at once to one receiver, and User is this one's number, from 0. They must start within a cyclic prefix of each other. Turn sees to that: bursts start on its multiples, by their tx_time if there is a rate for it, and otherwise because zeros fill each burst up to a turn. A packet that does not fit a turn is refused. Without packets there are no samples, so simulate an absent user with a Null Source.

    Tags, on every port: tx_sob and the Length Tag mark the first sample of a burst, and tx_eob marks the last.

    Rate for tx_time: a USRP with several channels also needs a tx_time tag, to start them together. Enter the sample rate here, and set the USRP Sink's Sync to PC Clock. Each burst then starts Lead Time ahead of the present, or after the previous burst if that ends later. A tx_time in the PDU's metadata takes precedence.

    Bad input: the block refuses a message that is not a PDU of bytes, is empty or too long, or arrives while 256 MiB are already waiting. It logs the refusal and carries on.

file_format: 1
