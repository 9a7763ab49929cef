id: lrmimo_recording_source
label: Recording Source
category: '[MIMO (lrmimo)]'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open
    default: antenna0.cf32
-   id: n_rx
    label: RX Antennas
    dtype: int
    default: '1'
-   id: sample_type
    label: Type
    dtype: raw
    default: None
    options: [None, '"complex64"', '"sc16"', '"cs8"', '"cu8"']
    option_labels: [From the file, Complex float, 16-bit, 8-bit (HackRF), Unsigned 8-bit (RTL-SDR)]
    hide: ${ 'none' if sample_type else 'part' }
-   id: rate
    label: Sample Rate
    dtype: real
    default: '0'
    hide: ${ 'none' if rate else 'part' }
-   id: bandwidth
    label: Bandwidth
    dtype: real
    default: '0'
    hide: ${ 'none' if bandwidth else 'part' }
-   id: offset
    label: Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if offset else 'part' }
-   id: swap_iq
    label: Swap I and Q
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['On', 'Off']
    hide: ${ 'none' if swap_iq else 'part' }
-   id: skip
    label: Skip (samples)
    dtype: int_vector
    default: '[]'
    hide: ${ 'none' if len(skip) else 'part' }

outputs:
-   label: rx
    dtype: complex
    multiplicity: ${ max(1, min(n_rx, 128)) }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('recording_source', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.recording_source(
            ${path}, ${n_rx}, dtype=${sample_type}, rate=${rate}, bandwidth=${bandwidth},
            offset=${offset}, swap_iq=${swap_iq}, skip=(${skip}))

documentation: |-
    Plays a recording of a radio's samples, as fast as they are taken, and ends with it. It reads raw samples, SigMF with its collections and archives, WAV, text, the files of a File Meta Sink, and FIFOs. What the file says comes first, and the console names whatever the block has assumed.

    RX Antennas: those in this file. A raw file has them interleaved. If each antenna has a file, use a block for each.

    Type: of a raw file. By default its extension tells, as .sc16, .cs8 and .cu8 do, and any other file holds complex floats.

    Sample Rate: the recording's, or 0 if the file gives it or it equals the Bandwidth.

    Bandwidth and Offset pick a channel out of a wider recording. The outputs have the channel's centre at 0 Hz, and the Bandwidth as their rate. Give 20e6 for Wi-Fi, or 0 to keep the recording's rate.

    Skip: for antennas that are out of step, the samples to leave out at the start of each, such as [0, 4096].

    Tags, on every port: rx_rate, rx_freq and rx_time, as far as the recording tells them.

    Bad input: the block refuses a file that it cannot open at the start. At damage further on, it logs the place and ends. If nothing decodes, run gr_lrmimo wifi or gr_lrmimo ofdm on the file; they try the likely causes.

file_format: 1
