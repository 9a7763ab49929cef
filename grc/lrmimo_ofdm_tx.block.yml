# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_ofdm_tx
label: MIMO-OFDM Transmitter
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: TX Streams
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
    label: Prefix (samples)
    dtype: int
    default: '16'
    hide: ${ 'all' if layout else 'none' }
-   id: layout
    label: Custom Layout
    dtype: raw
    default: None
    hide: ${ 'none' if layout else 'part' }
-   id: coded
    label: Code (rate 1/2)
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
-   id: amplitude
    label: Amplitude (RMS)
    dtype: real
    default: '0.15'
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

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ max(1, min(n_tx, 8)) }

asserts:
- ${ 1 <= n_tx <= 8 }
- ${ lrmimo.is_rectangular_grid(constellation) }
- ${ layout is None or isinstance(layout, lrmimo.ofdm_layout) }
- ${ layout is not None or (32 <= fft_len <= 2048 and fft_len % 8 == 0) }
- ${ layout is not None or 1 <= cp_len <= fft_len // 4 }
- ${ 0.001 <= amplitude <= 0.5 }
- ${ 0 <= gap <= 10**9 }
- ${ 0 <= sample_rate <= 1e10 }
- ${ 0 <= lead_time <= 3600 }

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
        )
    callbacks:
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
        this->${id} = lrmimo::ofdm_tx::make(
            ${n_tx},
            ${constellation},
            lrmimo::ofdm_layout{ ${fft_len}, ${cp_len} },
            ${coded},
            ${amplitude},
            ${gap},
            "${length_tag()}",
            ${sample_rate},
            ${lead_time});
    callbacks:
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
    Sends each PDU of 1 to 65,535 bytes as one burst, spread over the streams: preamble, training, header, and the payload with its CRC. Between bursts there are no samples.

    Custom Layout: None for the standard carriers at this FFT Size (a multiple of 8 from 32 to 2048) and Prefix (up to a quarter of it), or a lrmimo.ofdm_layout(...) with your own carriers, pilots, preamble and training (Python flowgraphs only). Both ends need the same streams, constellation and layout.

    Amplitude: the RMS of each stream, where 1 is full scale. Peaks are about four times that, and are limited to 1. Gap: zeros at the end of each burst, which flush the radio's filters.

    Tags, on every port: tx_sob and the Length Tag on a burst's first sample, tx_eob on its last. A USRP with several channels needs tx_time as well: put the sample rate in Rate for tx_time, and set the sink's Sync to PC Clock. Each burst then starts Lead Time ahead, or when the one before has ended. A tx_time in the PDU's metadata comes first.

    Bad input: a message that is no PDU of bytes, an empty or oversized one, or one that arrives with 256 MiB waiting, is refused with a log line, and the link goes on.

file_format: 1
