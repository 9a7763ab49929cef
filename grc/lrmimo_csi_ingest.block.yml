# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_csi_ingest
label: CSI Ingest
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: TX Antennas
    dtype: int
    default: '2'
-   id: n_rx
    label: RX Antennas
    dtype: int
    default: '2'
-   id: source
    label: Source
    dtype: enum
    default: tags
    options: [tags, message, stream, table, file]
    option_labels: [Upstream tags, Messages, Side stream, Table, File]
    option_attributes:
        kind: [tags, message, stream, table, table]
-   id: tag_key
    label: Tag Key
    dtype: string
    default: csi
    hide: ${ 'all' if source != 'tags' else 'part' if tag_key == 'csi' else 'none' }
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
    label: RX Ports
    dtype: int_vector
    default: '[]'
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: tx_ports
    label: TX Ports
    dtype: int_vector
    default: '[]'
    hide: ${ 'part' if source == 'file' else 'all' }
-   id: coherence
    label: Coherence (samples)
    dtype: int
    default: '1000'
    hide: ${ 'all' if source in ('tags', 'message') else 'none' }
-   id: intervals_per_tag
    label: Intervals per Tag
    dtype: int
    default: '1'
    hide: ${ 'all' if source in ('tags', 'message') else 'part' }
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
    multiplicity: ${ max(1, min(n_rx, 128)) }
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
    multiplicity: ${ max(1, min(n_rx, 128)) }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('csi_ingest', globals()) }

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
        % if source == 'tags':
            tag_key=${tag_key})
        % elif source == 'message':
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
            ${'std::nullopt' if noise_var() is None else noise_var}, ${intervals_per_tag}, ${wait_for_estimate.lower()}, ${wait_timeout},
            "${tag_key()}");
    callbacks:
    - set_noise_var(${'std::nullopt' if noise_var() is None else noise_var})
    link: ['gnuradio::gnuradio-lrmimo']
    packages: ['gnuradio-lrmimo']

documentation: |-
    Turns your own channel estimates into the "csi" (channel state information) tags that the MIMO Receiver reads. The samples pass through unchanged. Each matrix H has a row for each receive antenna, as in y = Hx + w.

    Upstream tags: each tag with the Tag Key on input 0 is an estimate, such as those of MIMO Channel Model or of your own estimator. The block checks it, adds the Noise Variance if it has none, and writes it as a "csi" tag on the same sample. It may hold anything that a message may.

    Messages: send a dict with the key "H", a c32vector of one or more matrices, row by row. It may also have "hold", "noise_var" and "offset". A bare vector, a PDU or nested vectors work too. An estimate applies from the sample that "offset" names, or else from the next sample. Up to 65,536 estimates or 64 MiB can wait for their samples; beyond that, those furthest ahead are dropped. With "Hold samples", the block holds the samples back until the first message arrives, for at most the time that you give.

    Side stream: each item on the input H is one matrix, which applies to Coherence samples. The output ends when that stream ends.

    Table or File: each matrix applies to Coherence samples, and the matrices repeat. A table is an array (..., n_rx, n_tx).

    File: a NumPy, MATLAB, HDF5, Touchstone, SigMF, raw or text file, in Python flowgraphs only. You need Variable and Axes only if the file can be read in several ways, and an error or a warning then tells you what to enter. Index selects a part of the array as in NumPy, such as 100:200. Raw Type (called dtype in messages) is the type of a raw file that is not complex64, such as complex128 or ci16_le. RX Ports and TX Ports (rx_ports and tx_ports in messages) pick H out of a Touchstone file, and count from 1.

    Noise Variance: E|w|^2 at one antenna, used for estimates that have none of their own. The receiver needs it for minimum mean square error (MMSE) detection. You can change it while the flowgraph runs.

    Tags: the block writes "csi" on output 0. With any Source but Upstream tags it drops incoming "csi" tags, and warns once if it has no estimate of its own. Other tags stay on their port.

    Restarts: after the flowgraph is stopped or locked, the block tags the latest message that had no offset again. A table or a side stream starts from its beginning, so rewind the sources too. If the samples continue from somewhere else, the block warns, and the receiver outputs erasures (zeros, flagged by a tag).

    Bad input: the block logs a malformed estimate, and the receiver outputs erasures until the next good one. Matrices that contain NaN are passed on, and also give erasures.

file_format: 1
