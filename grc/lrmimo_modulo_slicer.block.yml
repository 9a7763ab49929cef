# SPDX-License-Identifier: GPL-3.0-or-later
id: lrmimo_modulo_slicer
label: Modulo Slicer
category: '[MIMO (lrmimo)]'
flags: [python, cpp]

parameters:
-   id: constellation
    label: Constellation
    dtype: raw
    default: lrmimo.qam(16)
-   id: output
    label: Output
    dtype: enum
    default: symbols
    options: [symbols, indices, indices32, bits, llr, equalized]
    option_labels: [Symbols, Indices (byte), Indices (int), Bits, LLRs, Folded]
    option_attributes:
        type: [complex, byte, int, byte, float, complex]
-   id: llr_clip
    label: LLR Clip
    dtype: real
    default: '10.0'
    hide: ${ 'all' if output != 'llr' and 0 < llr_clip <= 1e30 else 'none' }
-   id: modulo
    label: Modulo
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['On', 'Off (linear precoder)']
-   id: gain_source
    label: Gain From
    dtype: enum
    default: tags
    options: [tags, pilots]
    option_labels: [The precoder's tags, Pilots]
-   id: user
    label: User
    dtype: int
    default: '0'
    hide: ${ 'none' if gain_source == 'pilots' else 'all' }
-   id: users
    label: Users
    dtype: int
    default: '2'
    hide: ${ 'part' if gain_source == 'pilots' else 'all' }
-   id: payload_length
    label: Payload (samples)
    dtype: int
    default: '200'
    hide: ${ 'part' if gain_source == 'pilots' else 'all' }
-   id: training_length
    label: Pilots (0 = 2 x antennas)
    dtype: int
    default: '16'
    hide: ${ 'none' if gain_source == 'pilots' else 'all' }
-   id: frame_tag
    label: Frame Tag
    dtype: string
    default: ''
    hide: ${ 'part' if gain_source == 'pilots' else 'all' }
-   id: subcarriers
    label: Subcarriers
    dtype: int
    default: '1'
    hide: ${ ('part' if subcarriers == 1 else 'none') if gain_source == 'pilots' else 'all' }

inputs:
-   label: rx
    dtype: complex

outputs:
-   label: out
    dtype: ${ output.type }

asserts:
- ${ 'lrmimo' not in globals() or lrmimo.companion.check('modulo_slicer', globals()) }

templates:
    imports: from gnuradio import lrmimo
    make: |-
        lrmimo.modulo_slicer(
            constellation=${constellation},
            output="${output}",
        % if gain_source == 'pilots':
            payload_length=${payload_length},
            user=${user},
            users=${users},
            training_length=${training_length},
            frame_tag=${frame_tag},
            subcarriers=${subcarriers},
        % endif
            modulo=${modulo},
            llr_clip=${llr_clip})

cpp_templates:
    includes: ['#include <gnuradio/lrmimo/modulo_slicer.h>']
    declarations: lrmimo::modulo_slicer::sptr ${id};
    make: |-
        this->${id} = lrmimo::modulo_slicer::make(
            ${constellation},
            { lrmimo::output_t::${output},
        % if gain_source == 'pilots':
              ${payload_length}, int(${user}), int(${users}), int(${training_length}), {},
              "${frame_tag()}", int(${subcarriers}),
        % else:
              std::nullopt, 0, 1, 0, {}, "", 1,
        % endif
              ${modulo},
              double(${llr_clip}) });
    link: ['gnuradio::gnuradio-lrmimo']
    packages: [gnuradio-lrmimo]
    translations:
        'True': 'true'
        'False': 'false'
        'lrmimo[.]': 'lrmimo::'

documentation: |-
    The receiver of one user of a Downlink Precoder. It divides the samples by its gain, takes off the multiple of the constellation's period that the precoder added, and decides.

    Output: as in MIMO Receiver. The log-likelihood ratios (LLRs) allow for the wrap at the edge of the period. Folded gives the symbols before the decision, for a constellation display.

    Modulo: turn it off behind a linear precoder, whose outer points then suffer fewer errors.

    Gain From: the precoder's "lr_gain" tags suit a simulation. A real user is told nothing, and learns the gain, its phase and the noise from the pilots of each frame, which the block removes.

    Pilots: Users, Payload and Pilots must equal TX Antennas, Payload and Pilots of the Pilot Inserter ahead of the precoder, and User is this user's input there, from 0. The pilots are perturbed like all other symbols, so use 16 or more. Frames follow one another from the first sample, unless you name a Frame Tag. The block tracks no phase inside a frame.

    Subcarriers: the samples take turns on so many, and each has its own gain. Pilots is then that number times the pilots of each.

    Bad input: with no gain yet, or pilots that are not finite, the output is zero, and an "lr_status" tag says why.

file_format: 1
