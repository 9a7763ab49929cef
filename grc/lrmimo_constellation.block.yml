# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_constellation
label: Gray QAM / PAM
category: '[MIMO (lrmimo)]'
flags: [show_id, python]

parameters:
-   id: family
    label: Family
    dtype: enum
    default: qam
    options: [qam, pam]
    option_labels: [Square QAM, PAM]
-   id: order
    label: Points
    dtype: int
    default: '16'

value: ${ lrmimo.companion.constellation(str(family), order) }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('constellation', globals()) }

templates:
    imports: from gnuradio import lrmimo
    var_make: self.${id} = ${id} = lrmimo.${family}(${order})
    callbacks:
    - self.set_${id}(lrmimo.${family}(${order}))

documentation: |-
    A Gray-labelled constellation of unit mean power. Put this block's ID in the Constellation field of a MIMO block, or of GNU Radio's own Constellation Encoder and Decoder.

    Points: 4, 16, 64, 256 or 1024 for QAM; 2 (BPSK), 4, 8, 16 or 32 for PAM. Any other number is refused. If you enter the ID of a chooser here, the MIMO blocks follow it while the flowgraph runs. The exception is a detector whose output is Bits or LLRs (log-likelihood ratios), because its output rate cannot change.

    Companion cannot generate C++ for a variable that holds an object. In a C++ flowgraph, write lrmimo.qam(16) in the MIMO block's Constellation field instead.

file_format: 1
