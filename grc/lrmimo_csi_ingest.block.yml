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
    label: Before the First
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
- ${ n_tx <= n_rx <= 128 }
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
    Turns your channel estimates into the "csi" tags that the MIMO Receiver reads. The samples pass through unchanged. A matrix has a row for each receive antenna: y = Hx + w.

    Messages: a dict with "H" (a c32vector of one or more matrices, row by row) and optionally "hold", "noise_var" and "offset"; or a bare vector, a PDU or nested vectors. An estimate applies from the sample that "offset" names, or else from the next. Up to 65,536 estimates or 64 MiB wait for their samples; past that the furthest ahead are dropped. "Hold samples" passes none before the first message, for at most the time given.

    Side stream: each item on H is one matrix, which holds for Coherence samples. The output ends when that stream does.

    Table, an array (..., n_rx, n_tx), or File (NumPy, MATLAB, HDF5, Touchstone, SigMF, raw or text; Python flowgraphs only): each matrix holds for Coherence samples, and they repeat. Variable and Axes are needed only if the file can be read in several ways; an error or a warning then says what to write. Index takes a part of the array as NumPy would, such as 100:200. Raw Type (dtype in messages) is the type of a raw file that is not complex64, such as complex128 or ci16_le. Receive Ports and Transmit Ports (rx_ports and tx_ports) pick H from a Touchstone file, counting from 1.

    Noise Variance: E|w|^2 at one antenna, for estimates that bring none. It lets the receiver use MMSE, and can be changed while running.

    Tags: "csi" on output 0. Incoming "csi" tags are dropped; others stay on their port.

    Restarts: after a stop or a lock, the latest message without an offset is tagged again. A table or side stream starts over, so rewind the sources; if the samples go on from elsewhere, the block warns and the receiver gives flagged erasures.

    Bad input: a malformed message is logged, and the receiver gives flagged erasures until the next good one. Matrices with NaN are passed on and flagged in the same way.

file_format: 1
