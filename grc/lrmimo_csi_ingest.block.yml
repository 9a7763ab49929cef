# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_csi_ingest
label: CSI Ingest
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: Transmit Antennas
    dtype: int
    default: '2'
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '2'
-   id: source
    label: Estimates From
    dtype: enum
    default: message
    options: [message, stream, table, file]
    option_labels: [Messages, Side stream, Table, File]
    option_attributes:
        kind: [message, stream, table, table]
-   id: channels
    label: Matrices
    dtype: raw
    default: '[[[1, 0], [0, 1]]]'
    hide: ${ 'part' if source == 'table' else 'all' }
-   id: file
    label: File
    dtype: file_open
    hide: ${ 'none' if source == 'file' else 'all' }
-   id: variable
    label: Variable
    dtype: string
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: axes
    label: Axes
    dtype: string
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: index
    label: Index
    dtype: string
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: dtype
    label: Raw Type
    dtype: string
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: rx_ports
    label: Receive Ports
    dtype: int_vector
    default: '[]'
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: tx_ports
    label: Transmit Ports
    dtype: int_vector
    default: '[]'
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: coherence
    label: Coherence (samples)
    dtype: int
    default: '1000'
    hide: ${ 'all' if source == 'message' else 'none' }
-   id: intervals_per_tag
    label: Intervals per Tag
    dtype: int
    default: '1'
    hide: ${ 'all' if source == 'message' else 'part' }
-   id: noise_var
    label: Noise Variance
    dtype: raw
    default: None
    hide: ${ 'part' if noise_var is None else 'none' }
-   id: wait_for_estimate
    label: Before First Estimate
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Pass samples, Hold samples]
    hide: ${ 'none' if source == 'message' else 'all' }
-   id: wait_timeout
    label: Hold at Most (s)
    dtype: real
    default: '10'
    hide: ${ 'part' if source == 'message' and wait_for_estimate == 'True' else 'all' }

inputs:
-   label: rx
    dtype: complex
    multiplicity: ${ n_rx }
-   label: H
    dtype: complex
    vlen: ${ n_rx * n_tx }
    hide: ${ source != 'stream' }
-   domain: message
    id: csi
    optional: true
    hide: ${ source != 'message' }

outputs:
-   label: rx
    dtype: complex
    multiplicity: ${ n_rx }

asserts:
- ${ 1 <= n_tx <= 32 }
- ${ 1 <= n_rx <= 128 }
- ${ 1 <= coherence <= 10**12 }
- ${ 1 <= intervals_per_tag <= min(65536, 2**24 // n_rx // n_tx) }
- ${ noise_var is None or 0 <= noise_var < float('inf') }
- ${ 0 <= wait_timeout <= 86400 }
- ${ source != 'table' or __import__('numpy').shape(channels)[-2:] == (n_rx, n_tx) }
- ${ source != 'file' or len(file) > 0 }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.csi_ingest(
            ${n_tx}, ${n_rx}, "${source.kind}", noise_var=${noise_var},
        % if source == 'table':
            channels=${channels},
        % elif source == 'file':
            channels=lrmimo.load_channels(
                ${file}, ${n_rx}, ${n_tx}, ${variable}, ${axes}, index=${index},
                dtype=${dtype}, rx_ports=(${rx_ports}), tx_ports=(${tx_ports})),
        % endif
        % if source == 'message':
            wait_for_estimate=${wait_for_estimate}, wait_timeout=${wait_timeout})
        % else:
            coherence=${coherence}, intervals_per_tag=${intervals_per_tag})
        % endif
    callbacks:
    - set_noise_var(${noise_var})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/csi_ingest.h>']
    declarations: gr::lrmimo::csi_ingest::sptr ${id};
    make: |-
        <% import numpy %>
        % if source == 'file':
        static_assert(false, "${id}: channel files need a Python flowgraph");
        % endif
        this->${id} = gr::lrmimo::csi_ingest::make(
            ${n_tx}, ${n_rx}, gr::lrmimo::source_t::${source.kind}, ${coherence},
            { ${", ".join(map("gr_complex({0.real:.9g}, {0.imag:.9g})".format, numpy.ravel(channels() if source == 'table' else [])))} },
            ${'std::nullopt' if noise_var() is None else noise_var}, ${intervals_per_tag}, ${wait_for_estimate.lower()}, ${wait_timeout});
    callbacks:
    - set_noise_var(${'std::nullopt' if noise_var() is None else noise_var})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: ['gnuradio-lrmimo']

documentation: |-
    Turns your own channel estimates into the "csi" (channel state information) tags that the MIMO Receiver reads. The samples pass through unchanged. Each matrix H has a row for each receive antenna, as in y = Hx + w.

    Messages: send a dict with the key "H", a c32vector of one or more matrices, row by row. It may also have "hold", "noise_var" and "offset". A bare vector, a PDU or nested vectors work too. An estimate applies from the sample that "offset" names, or else from the next sample. Up to 65,536 estimates or 64 MiB can wait for their samples; beyond that, those furthest ahead are dropped. With "Hold samples", the block holds the samples back until the first message arrives, for at most the time that you give.

    Side stream: each item on the input H is one matrix, which applies to Coherence samples. The output ends when that stream ends.

    Table or File: each matrix applies to Coherence samples, and the matrices repeat. A table is an array (..., n_rx, n_tx).

    File: a NumPy, MATLAB, HDF5, Touchstone, SigMF, raw or text file, in Python flowgraphs only. You need Variable and Axes only if the file can be read in several ways, and an error or a warning then tells you what to enter. Index selects a part of the array as in NumPy, such as 100:200. Raw Type (called dtype in messages) is the type of a raw file that is not complex64, such as complex128 or ci16_le. Receive Ports and Transmit Ports (rx_ports and tx_ports in messages) pick H out of a Touchstone file, and count from 1.

    Noise Variance: E|w|^2 at one antenna, used for estimates that have none of their own. The receiver needs it for minimum mean square error (MMSE) detection. You can change it while the flowgraph runs.

    Tags: the block writes "csi" on output 0. Incoming "csi" tags are dropped, and other tags stay on their port.

    Restarts: after the flowgraph is stopped or locked, the block tags the latest message that had no offset again. A table or a side stream starts from its beginning, so rewind the sources too. If the samples continue from somewhere else, the block warns, and the receiver outputs erasures (zeros, flagged by a tag).

    Bad input: the block logs a malformed message, and the receiver outputs erasures until the next good one. Matrices that contain NaN are passed on, and also give erasures.

file_format: 1
