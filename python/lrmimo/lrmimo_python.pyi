# SPDX-License-Identifier: GPL-3.0-or-later
# Written by scripts/regenerate from the bindings.

import os
import numpy
import pmt
from typing import Any, Optional, Sequence, Union, overload
from numpy.typing import ArrayLike, NDArray
from gnuradio import digital, gr

def _reduce_into(
    arg0: ArrayLike,
    arg1: ArrayLike,
    arg2: ArrayLike,
    arg3: ArrayLike,
    arg4: ArrayLike,
    arg5: Optional[float],
    **kwargs: Any,
) -> None: ...

def _detect_into(
    arg0: ArrayLike,
    arg1: ArrayLike,
    arg2: Optional[ArrayLike],
    arg3: Optional[ArrayLike],
    arg4: ArrayLike,
    arg5: Optional[ArrayLike],
    arg6: Optional[ArrayLike],
    arg7: Sequence[Sequence[complex]],
    arg8: Optional[float],
    **kwargs: Any,
) -> dict: ...

def _are_reduced(arg0: ArrayLike, arg1: float, arg2: float) -> NDArray[numpy.bool_]: ...

def _cap_simd_target(name: str) -> None: ...

METHODS: tuple

REDUCTIONS: tuple

def _is_real(reduction: str) -> bool: ...

def _limit_of(reduction: str) -> str: ...

DEFAULT_LIST_SIZE: int

DEFAULT_NODE_BUDGET: int

DEFAULT_ROUNDS: int

DEFAULT_DAMPING: float

def simd_target() -> str:
    """The instruction set in use: the best, unless LRMIMO_SIMD names a cap."""

def simd_targets() -> list[str]:
    """The instruction sets that this build has and this processor runs, best first."""

class gray_constellation(digital.constellation):
    """What qam() and pam() return."""

def qam(order: int) -> digital.constellation:
    """Gray square QAM of unit mean power, as a digital.constellation.

    order is 4, 16, 64, 256 or 1024. The high half of an index's bits picks the real part.
    """

def pam(order: int) -> digital.constellation:
    """Gray PAM of unit mean power on the real axis, as a digital.constellation.

    order is 2 (BPSK), 4, 8, 16 or 32.
    """

def is_rectangular_grid(constellation: digital.constellation) -> bool:
    """Whether the detectors take this digital.constellation.

    They take 2 to 1024 points, a power of two, that fill an evenly spaced rectangle.
    """

class reduction_settings:
    """The settings of a block that reduces. A change acts on the channel in force."""

    def reduction(self) -> str:
        """How U is found."""

    def delta(self) -> float:
        """The delta of the Lovasz condition."""

    def mmse(self) -> bool:
        """Whether H is extended when the noise is known."""

    def set_reduction(self, reduction: str) -> None:
        """One of lrmimo.REDUCTIONS."""

    def max_sweeps(self) -> Optional[int]:
        """The most sweeps of LLL, or None."""

    def set_max_sweeps(self, max_sweeps: Optional[int]) -> None:
        """0 or more, or None for as many as a basis needs."""

    def set_delta(self, delta: float) -> None:
        """Above 0.5 and at most 1."""

    def set_mmse(self, mmse: bool) -> None:
        """Reduce [H; sqrt(N0/Es) I] whenever N0 is known."""

class constellation_setting:
    """The constellation of a detector or an OFDM block."""

    def constellation(self) -> digital.constellation:
        """The one set last."""

    def set_constellation(self, constellation: digital.constellation) -> None:
        """Acts from a detector's next call, or from the next burst.

        The blocks that receive OFDM keep the last constellation of each size, and use for each
        frame the one that its header names. Raises ValueError for a change that would alter the
        type or the rate of a port.
        """

class detection_block(constellation_setting, gr.sync_interpolator, gr.sync_block, gr.block, gr.basic_block):
    """The settings and counters that detector and receiver share."""

    def constellations(self) -> list[digital.constellation]:
        """One for all streams, or one for each."""

    def set_constellation(
        self,
        constellation: Union[digital.constellation, Sequence[digital.constellation]],
    ) -> None:
        """One for all streams, or a list with one for each. It acts from the next call.

        Raises ValueError for a change that would alter the type or the rate of a port.
        """

    def method(self) -> str:
        """How each vector is decided."""

    def list_size(self) -> int:
        """The paths that kbest and auto keep."""

    def llr_clip(self) -> float:
        """The largest magnitude of an LLR."""

    def node_budget(self) -> int:
        """The nodes that a search of ml, kz or minkowski may visit."""

    def rounds(self) -> int:
        """The times that ep and auto update each symbol."""

    def damping(self) -> float:
        """The share of the old estimate that an update keeps."""

    def threads(self) -> int:
        """The threads that share the work."""

    def set_threads(self, threads: int) -> None:
        """1 to 64."""

    def set_rounds(self, rounds: int) -> None:
        """0 to 100."""

    def set_damping(self, damping: float) -> None:
        """At least 0 and below 1."""

    def set_method(self, method: str) -> None:
        """One of lrmimo.METHODS."""

    def set_list_size(self, list_size: int) -> None:
        """1 to 64."""

    def set_llr_clip(self, llr_clip: float) -> None:
        """Above 0."""

    def set_node_budget(self, node_budget: int) -> None:
        """1 to 10^9."""

    def vectors(self) -> int:
        """Vectors detected or erased so far."""

    def erased(self) -> int:
        """Vectors that had no usable channel."""

    def regularised(self) -> int:
        """Vectors on a singular channel."""

    def searched(self) -> int:
        """Vectors for which ml ran a tree search."""

    def exhausted(self) -> int:
        """Searches that ran out of nodes."""

    def unfinished(self) -> int:
        """Vectors whose reduction stopped at its limit."""

    def share_searched(self) -> float:
        """searched() / vectors(), or 0."""

    def faults(self) -> int:
        """How often the status changed to anything but ok."""

class clll_preprocessor(reduction_settings, gr.sync_block, gr.block, gr.basic_block):
    """Reduces the channel of each "csi" tag, and adds an "lr_basis" tag for a detector.

    The n_rx complex streams, of vlen samples an item, pass through with their tags.
    reduction is one of lrmimo.REDUCTIONS, and 0.5 < delta <= 1. With mmse, it
    reduces [H; sqrt(N0/Es) I] whenever the tag gives the noise; Es is symbol_energy.
    max_sweeps stops clll, rlll and dual early. node_budget bounds each search of kz and
    minkowski.
    """

    def __init__(
        self,
        n_tx: int,
        n_rx: int,
        reduction: str = 'clll',
        delta: float = 0.99,
        mmse: bool = True,
        symbol_energy: float = 1.0,
        vlen: int = 1,
        max_sweeps: Optional[int] = None,
        node_budget: int = 100000,
    ) -> None:
        """Raises ValueError for a parameter out of range."""

    def symbol_energy(self) -> float:
        """The constellation's mean power."""

    def set_symbol_energy(self, symbol_energy: float) -> None:
        """Above 0."""

    def node_budget(self) -> int:
        """The nodes that a search may visit."""

    def set_node_budget(self, node_budget: int) -> None:
        """1 to 10^9."""

    def unfinished(self) -> int:
        """Matrices whose reduction stopped at its limit."""

    def matrices(self) -> int:
        """Matrices in the csi tags read so far."""

    def faults(self) -> int:
        """Unreadable tags, and singular or unusable matrices."""

class detector(detection_block, gr.block, gr.basic_block):
    """Decides n_tx streams from n_rx antennas, on the last "lr_basis" tag on port 0.

    constellation is any digital.constellation whose points fill a rectangular grid, or a list
    with one for each stream.
    method is one of lrmimo.METHODS; "kbest" keeps list_size paths, and "ml" has a node_budget.
    "ep" makes rounds of updates, with damping. "auto" combines it with a list, and is best for
    LLRs.
    threads share the samples of each tag, and the output does not depend on how many there are.
    output is "symbols" or "equalized" (complex), "indices" (bytes), "indices32" (ints),
    "bits" (a byte each) or "llr" (log P(1)/P(0), a float each, within llr_clip).
    With "llr", n_tx optional float inputs take priors, and the outputs are then extrinsic.
    With "equalized", n_tx optional float outputs give each symbol's noise variance.
    With no usable channel the outputs are zero, and an "lr_status" tag says why.
    """

    def __init__(
        self,
        n_tx: int,
        n_rx: int,
        constellation: Union[digital.constellation, Sequence[digital.constellation]],
        method: str = 'sic',
        output: str = 'symbols',
        vlen: int = 1,
        list_size: int = 16,
        llr_clip: float = 10.0,
        node_budget: int = 100000,
        rounds: int = 2,
        damping: float = 0.3,
        threads: int = 1,
    ) -> None:
        """Raises ValueError for a parameter out of range."""

class receiver(detection_block, reduction_settings, gr.block, gr.basic_block):
    """clll_preprocessor and detector in one: decides on the last "csi" tag on port 0.

    It takes n_rx complex streams and gives n_tx, whose points are those of constellation.
    reduction, delta, mmse and max_sweeps say how H is reduced, as for clll_preprocessor.
    method picks the detector and output what it writes; help(lrmimo.detector) lists both,
    and the other parameters. The symbol energy is the constellation's mean power. The
    message port "diagnostics" gives condition numbers and counts up to ten times a second.
    With "ep" and "auto", n_rx may be below n_tx if the tags give the noise.
    """

    def __init__(
        self,
        n_tx: int,
        n_rx: int,
        constellation: Union[digital.constellation, Sequence[digital.constellation]],
        reduction: str = 'clll',
        delta: float = 0.99,
        mmse: bool = True,
        method: str = 'sic',
        output: str = 'symbols',
        vlen: int = 1,
        list_size: int = 16,
        llr_clip: float = 10.0,
        node_budget: int = 100000,
        rounds: int = 2,
        damping: float = 0.3,
        threads: int = 1,
        max_sweeps: Optional[int] = None,
    ) -> None:
        """Raises ValueError for a parameter out of range."""

def _precode_into(
    arg0: ArrayLike,
    arg1: ArrayLike,
    arg2: ArrayLike,
    arg3: ArrayLike,
    arg4: Sequence[complex],
    arg5: Optional[float],
    **kwargs: Any,
) -> dict: ...

def _period(arg0: Sequence[complex]) -> complex: ...

PRECODERS: tuple

class precoder(constellation_setting, reduction_settings, gr.sync_block, gr.block, gr.basic_block):
    """A stream of symbols for each user in, and a stream for each of n_tx antennas out.

    H is users x n_tx, from "csi" tags on input 0 or messages on the port "csi". Each user hears
    its own symbol, plus a multiple of the constellation's period, times the gain in the
    "lr_gain"
    tag. With no usable channel the outputs are zero, and an "lr_status" tag says why.
    """

    def __init__(
        self,
        n_tx: int,
        users: int,
        constellation: digital.constellation,
        reduction: str = 'clll',
        method: str = 'sic',
        noise_var: Optional[float] = None,
        mmse: bool = True,
        delta: float = 0.99,
        list_size: int = 16,
        node_budget: int = 100000,
        max_sweeps: Optional[int] = None,
        vlen: int = 1,
        frame_tag: Optional[str] = 'frame_start',
    ) -> None:
        """method: one of lrmimo.PRECODERS. The rest is as for lrmimo.precode, and:
        noise_var: at a user. None takes that of each estimate.
        mmse: whether to regularise when the noise is known.
        frame_tag: once input 0 has had such a tag, messages and new settings wait for the next.
        """

    def method(self) -> str:
        """How the perturbation is chosen."""

    def list_size(self) -> int:
        """The paths that kbest keeps."""

    def node_budget(self) -> int:
        """The nodes that a search may visit."""

    def noise_var(self) -> Optional[float]:
        """None if the estimates give it."""

    def set_method(self, method: str) -> None:
        """One of lrmimo.PRECODERS."""

    def set_list_size(self, list_size: int) -> None:
        """1 to 64."""

    def set_node_budget(self, node_budget: int) -> None:
        """1 to 10^9."""

    def set_noise_var(self, noise_var: Optional[float]) -> None:
        """0 or more, or None."""

    def gain(self) -> float:
        """The users' mean gain on the latest channel."""

    def faults(self) -> int:
        """How often the status changed to anything but ok."""

class modulo_slicer(gr.block, gr.basic_block):
    """The receiver of one user of a precoder: divides by its gain, folds, and slices.

    It learns the gain, its phase and the noise from the pilots of a pilot_inserter ahead of the
    precoder, and removes them. Without payload_length it reads "lr_gain" tags instead.
    """

    def __init__(
        self,
        constellation: digital.constellation,
        output: str = 'symbols',
        payload_length: Optional[int] = None,
        user: int = 0,
        users: int = 1,
        training_length: int = 0,
        training: Any = None,
        frame_tag: Optional[str] = None,
        subcarriers: int = 1,
        modulo: bool = True,
        llr_clip: float = 10.0,
    ) -> None:
        """output: as for detector; "equalized" is the folded symbol.
        payload_length, users, training_length, training: as at the pilot_inserter. Use 16 or
        more pilots for each subcarrier.
        user: the precoder's input whose symbols are ours.
        frame_tag: the key that marks each first pilot. With None, frames follow one another from
        the first sample.
        subcarriers: that the samples take turns on, each with a gain of its own.
        modulo: False behind a linear precoder.
        """

    def gain(self) -> complex:
        """The latest, of the first subcarrier."""

    def noise_var(self) -> float:
        """The latest; NaN if it is unknown."""

    def rewind(self) -> None:
        """Say that the next run starts at sample 0."""

class csi_ingest(gr.block, gr.basic_block):
    """Turns channel estimates into "csi" tags on n_rx streams that it passes through."""

    def __init__(
        self,
        n_tx: int,
        n_rx: int,
        source: str = 'message',
        coherence: int = 1,
        channels: Any = None,
        noise_var: Optional[float] = None,
        intervals_per_tag: int = 1,
        wait_for_estimate: bool = False,
        wait_timeout: float = 10.0,
        tag_key: str = 'csi',
    ) -> None:
        """Args:
            source: "message" reads the port "csi": what make_csi gives, with an optional entry
                "offset" naming the sample it applies from. "stream" reads input n_rx, whose
        items
                are matrices in C order. "table" reads channels. "tags" reads the tags on input
        0.
            coherence: samples for each matrix of the stream or table.
            channels: an array (..., n_rx, n_tx), used in turn and repeated.
            noise_var: E|w|^2 at one antenna, for estimates that bring none.
            intervals_per_tag: matrices of the stream or table that may share a tag.
            wait_for_estimate: pass no sample before the first message.
            wait_timeout: seconds after which to pass them anyway.
            tag_key: the key of the tags that the source "tags" reads.
        """

    def set_noise_var(self, noise_var: Optional[float]) -> None:
        """Change the noise variance, from the next tag."""

    def noise_var(self) -> Optional[float]:
        """For estimates that bring none."""

    def rewind(self) -> None:
        """Say that you have rewound the sources, so that the next run starts at sample 0."""

    def queued(self) -> int:
        """Estimates that wait for their samples."""

    def dropped(self) -> int:
        """Estimates dropped as out of date, or over the queue's limits."""

    def malformed(self) -> int:
        """Messages and tags that were no estimate."""

def training_matrix(n_tx: int, training_length: int = 0) -> NDArray[numpy.complex64]:
    """The pilot blocks' default training: (n_tx, training_length or 2 * n_tx)."""

class pilot_inserter(gr.block, gr.basic_block):
    """Puts training symbols before each payload of n_tx streams."""

    def __init__(
        self,
        n_tx: int,
        payload_length: int,
        training_length: int = 0,
        training: Any = None,
        frame_tag: Optional[str] = 'frame_start',
    ) -> None:
        """Args:
            payload_length: samples between pilots; 0 starts a frame at each frame_tag on input
        0.
            training_length: pilots in a frame, n_tx or more; 0 means 2 * n_tx.
            training: your own pilots, (n_tx, length), in place of the orthogonal ones.
            frame_tag: the key that marks the first pilot on output 0; None writes no tag.
        """

    def training_length(self) -> int:
        """Pilots in a frame."""

class pilot_estimator(gr.block, gr.basic_block):
    """Removes the pilots from n_rx streams, and puts a "csi" tag on each payload.

    It tracks no phase, so it is for simulation and cabled, locked radios; for anything else
    use ofdm_tx and ofdm_rx. Even on a clean channel, symbols are wrong once a carrier offset
    turns them by 0.125 cycles in a frame for QPSK, 0.047 for 16-QAM or 0.021 for 64-QAM. In
    fading, stay below a tenth of that: 23 Hz at 1 MS/s, for 16-QAM and a payload of 200.
    """

    def __init__(
        self,
        n_tx: int,
        n_rx: int,
        payload_length: int,
        training_length: int = 0,
        training: Any = None,
        frame_tag: Optional[str] = None,
        estimator: str = 'ls',
        noise_var: Optional[float] = None,
        channel_power: Optional[float] = None,
        noise_frames: int = 1,
    ) -> None:
        """Args:
            payload_length, training_length, training: as at the pilot_inserter.
            frame_tag: the key that marks each first pilot on input 0. With None, frames follow
                one another from the first sample.
            estimator: "ls" is Y P^H (P P^H)^-1, for pilots sent as P and received as Y. "lmmse"
        adds
                noise_var / channel_power to the diagonal of P P^H.
            noise_var: E|w|^2 at one antenna. None estimates it, given more than n_tx pilots.
            channel_power: E|h|^2, for "lmmse". None takes it from each frame.
            noise_frames: the noise estimate is averaged over about this many frames. That of one
                frame has a relative deviation of 1 / sqrt(n_rx * (training_length - n_tx)).
        """

    def training_length(self) -> int:
        """Pilots in a frame."""

    def frames(self) -> int:
        """Estimates made."""

    def frames_cut_short(self) -> int:
        """Frames that a frame tag ended early."""

    def rewind(self) -> None:
        """Say that you have rewound the sources, so that the next run starts at sample 0."""

    def noise_var(self) -> float:
        """The noise variance in the latest tag; NaN if it had none."""

CODES: tuple

CODE_RATES: tuple

class _frame_coder:
    """The receivers' codes, on a row for each frame."""

    def __init__(self, code: str, code_rate: str, frame_bits: int, granule: int = 0) -> None:
        """With a granule, LDPC fills whole symbols of so many bits, as in Wi-Fi."""

    def sent_bits(self) -> int:
        """The length of an encoded frame."""

    def encode(self, bits: ArrayLike) -> NDArray[numpy.uint8]:
        """Bits to bits."""

    def decode(self, llrs: ArrayLike) -> NDArray[numpy.uint8]:
        """LLRs to bits."""

    def priors(self, llrs: ArrayLike) -> NDArray[numpy.float32]:
        """What the code adds to each LLR, for a detector."""

_PRIOR_SCALE: float

def _encode_frames(frames: ArrayLike, frame_bits: int) -> NDArray[numpy.uint8]:
    """Rows of bits to rows of the terminated rate 1/2, K = 7 code."""

def _decode_frames(frames: ArrayLike, frame_bits: int) -> NDArray[numpy.uint8]:
    """Rows of soft bits, from 0 for a sure 0 to 255 for a sure 1, to rows of bits."""

def _soft_decode_frames(
    llrs: ArrayLike,
    frame_bits: int,
) -> tuple[NDArray[numpy.float32], NDArray[numpy.uint8]]:
    """Rows of LLRs, log P(1)/P(0), to rows of extrinsic LLRs and rows of bits."""

class tx_impairments(gr.sync_block, gr.block, gr.basic_block):
    """A faulty transmitter, to put ahead of a channel_model.

    n_tx complex streams in and out. Each tag stays on its port and sample.
    """

    def __init__(
        self,
        n_tx: int,
        amplitude: float = 0.15,
        seed: int = 0,
        *,
        lost_samples: int = 0,
        leak_db: Optional[float] = None,
        clip_db: Optional[float] = None,
        gain_db: Sequence[float] = [],
        image_db: Optional[float] = None,
    ) -> None:
        """Args:
            amplitude: the RMS of one input stream, which is 0 dB for leak_db and clip_db.
            seed: fixes the phase of each chain's leak and image.
            lost_samples: a slow switch zeroes this many from each "tx_sob" tag on input 0.
            leak_db: the oscillator's leak, a constant on each chain. None turns it off.
            clip_db: the amplifiers limit the magnitude to this. None turns it off.
            gain_db: a gain for each chain, or an empty list. -inf is a dead chain.
            image_db: I/Q imbalance adds each chain's conjugate at this level. None turns it off.
        """

    def image_db(self) -> Optional[float]:
        """The I/Q image in dB, or None."""

    def set_image_db(self, image_db: Optional[float]) -> None:
        """Change image_db, even while the flowgraph runs."""

    def lost_samples(self) -> int:
        """Samples zeroed at the start of each burst."""

    def set_lost_samples(self, lost_samples: int) -> None:
        """Change lost_samples, even while the flowgraph runs."""

    def leak_db(self) -> Optional[float]:
        """The leak in dB, or None."""

    def set_leak_db(self, leak_db: Optional[float]) -> None:
        """Change leak_db, even while the flowgraph runs."""

    def clip_db(self) -> Optional[float]:
        """The amplifiers' limit in dB, or None."""

    def set_clip_db(self, clip_db: Optional[float]) -> None:
        """Change clip_db, even while the flowgraph runs."""

    def gain_db(self) -> list[float]:
        """Each chain's gain in dB, or an empty list."""

    def set_gain_db(self, gain_db: Sequence[float]) -> None:
        """Change gain_db, even while the flowgraph runs."""

class rx_impairments(gr.sync_block, gr.block, gr.basic_block):
    """A disturbed receiver, to put behind a channel_model.

    n_rx complex streams in and out. Each tag stays on its port and sample, so a "csi" tag
    knows nothing of these faults. A level of None, or an empty list, turns its fault off.
    """

    def __init__(
        self,
        n_tx: int,
        n_rx: int,
        amplitude: float = 0.15,
        seed: int = 0,
        *,
        tone_db: Optional[float] = None,
        tone_frequency: float = 0.1,
        interferer_db: Optional[float] = None,
        interferer_duty: float = 1.0,
        burst_length: int = 100,
        power_delay_profile: Sequence[float] = [1.0, 0.5, 0.25],
        gain_db: Sequence[float] = [],
        noise_db: Sequence[float] = [],
        dc_db: Optional[float] = None,
        clip_db: Optional[float] = None,
        image_db: Optional[float] = None,
    ) -> None:
        """Args:
            n_tx, amplitude: the number of streams sent and the RMS of each. 0 dB is the power
                n_tx * amplitude**2, the mean signal at one antenna.
            seed: one seed gives one output, whatever the scheduler does.
            tone_db, tone_frequency: a tone at each antenna, and its cycles per sample.
            interferer_db: white noise from one place; the mean over the antennas while it is on.
            interferer_duty, burst_length: it is on for this share of the time, in bursts of this
                many samples that start at random.
            power_delay_profile: its paths' linear power at a delay of 0, 1, 2... samples.
            gain_db: a gain for each antenna. -inf is a dead antenna.
            noise_db: noise to add at each antenna, after the gain. -inf adds none.
            dc_db: a constant at each antenna.
            clip_db: the converters limit I and Q to this much above the signal's RMS in each.
            image_db: I/Q imbalance adds each antenna's conjugate, this far below its samples.
        """

    def image_db(self) -> Optional[float]:
        """The I/Q image in dB, or None."""

    def set_image_db(self, image_db: Optional[float]) -> None:
        """Change image_db, even while the flowgraph runs."""

    def tone_db(self) -> Optional[float]:
        """The tone in dB, or None."""

    def set_tone_db(self, tone_db: Optional[float]) -> None:
        """Change tone_db, even while the flowgraph runs."""

    def tone_frequency(self) -> float:
        """The tone's cycles per sample."""

    def set_tone_frequency(self, tone_frequency: float) -> None:
        """Change tone_frequency, even while the flowgraph runs."""

    def interferer_db(self) -> Optional[float]:
        """The interferer in dB, or None."""

    def set_interferer_db(self, interferer_db: Optional[float]) -> None:
        """Change interferer_db, even while the flowgraph runs."""

    def interferer_duty(self) -> float:
        """The share of the time that the interferer is on."""

    def set_interferer_duty(self, interferer_duty: float) -> None:
        """Change interferer_duty, even while the flowgraph runs."""

    def burst_length(self) -> int:
        """Samples in each of the interferer's bursts."""

    def set_burst_length(self, burst_length: int) -> None:
        """Change burst_length, even while the flowgraph runs."""

    def gain_db(self) -> list[float]:
        """Each antenna's gain in dB, or an empty list."""

    def set_gain_db(self, gain_db: Sequence[float]) -> None:
        """Change gain_db, even while the flowgraph runs."""

    def noise_db(self) -> list[float]:
        """Each antenna's added noise in dB, or an empty list."""

    def set_noise_db(self, noise_db: Sequence[float]) -> None:
        """Change noise_db, even while the flowgraph runs."""

    def dc_db(self) -> Optional[float]:
        """The DC in dB, or None."""

    def set_dc_db(self, dc_db: Optional[float]) -> None:
        """Change dc_db, even while the flowgraph runs."""

    def clip_db(self) -> Optional[float]:
        """The converters' limit in dB, or None."""

    def set_clip_db(self, clip_db: Optional[float]) -> None:
        """Change clip_db, even while the flowgraph runs."""

def _count_operations(H: ArrayLike, reduction: str, delta: float) -> NDArray[numpy.int64]:
    """For H (K, n_rx, n_tx), a row of the fields of operation_counts a matrix."""

def _closest_points(
    bases: ArrayLike,
    targets: ArrayLike,
    node_budget: int,
) -> tuple[NDArray[numpy.float64], int]:
    """For real bases (K, rows, n) and targets (K, T, rows), with a count of the searches that
    ran out of nodes.
    """

def _shortest_vector_length(basis: ArrayLike, node_budget: int) -> float:
    """Of the lattice of one real basis; NaN if it cannot be found."""

class ofdm_layout:
    """Subcarriers and known symbols of a link.

    A frame is the preamble, the training slots, and then symbols of data and pilots. What is
    None takes its standard value. A subcarrier is a signed number or an FFT bin. Spectra have
    fft_len bins with DC first, on the scale where data have a mean power of 1. The blocks
    check a layout when they are made.
    """

    def __init__(
        self,
        fft_len: int = 64,
        cp_len: Optional[int] = None,
        data_carriers: Any = None,
        pilot_carriers: Any = None,
        pilots: Any = None,
        pilot_polarity: Any = None,
        preamble: Any = None,
        training: Any = None,
        training_repeats: int = 2,
        training_cp_len: Optional[int] = None,
    ) -> None:
        """fft_len: a multiple of 8 from 32 to 2048.
        cp_len: 1 to fft_len / 4, which is the standard.
        data_carriers, pilot_carriers: at least 8 and 2. One alone gets the other from the
        standard band.
        pilots: (n_tx, pilots), or one row for all streams; by default rows of the DFT matrix.
        pilot_polarity: a sign for each symbol, repeated; pseudo-random, or 1 if you give pilots.
        preamble: one spectrum, sent twice by all streams; [] if the first slot stands in for it.
        training: spectra, (slots, n_tx, fft_len), of full rank on each subcarrier in use.
        training_repeats: copies of a slot's symbol behind its cyclic prefix, 1 or 2.
        training_cp_len: the cyclic prefix of preamble and slots, cp_len to fft_len / 2; by
        default 2 cp_len.
        """

    @property
    def fft_len(self) -> int:
        """The size of the FFT."""

class burst_settings:
    """What ofdm_tx and wifi_tx have in common."""

    def amplitude(self) -> float:
        """The RMS of each stream."""

    def sample_rate(self) -> float:
        """0 if bursts are not timed."""

    def radio_time(self) -> float:
        """What the radio's clock should show now."""

    def set_amplitude(self, amplitude: float) -> None:
        """Acts from the next burst on."""

    def set_sample_rate(self, sample_rate: float) -> None:
        """Acts from the next burst on; 0 stops the tx_time tags."""

    def set_radio_time(self, seconds: float) -> None:
        """What the radio's clock shows now. Until told, it is taken to be Unix time."""

    def burst_len(self, length: int) -> int:
        """The samples of the burst for a packet of this many bytes, with the gap."""

    def sent(self) -> int:
        """The bursts begun so far."""

    def refused(self) -> int:
        """The PDUs left out so far."""

class receiver_settings:
    """What ofdm_rx and wifi_rx have in common."""

    def iterations(self) -> int:
        """The most passes for a frame."""

    def set_iterations(self, iterations: int) -> None:
        """1 to 20."""

    def threads(self) -> int:
        """The threads that decode frames."""

    def delivered(self) -> int:
        """The PDUs sent out so far."""

    def backlogged(self) -> int:
        """The PDUs that went out while a reader had 5,000 messages waiting."""

class ofdm_tx(constellation_setting, burst_settings, gr.sync_block, gr.block, gr.basic_block):
    """Sends each PDU on the port "pdus" as one MIMO-OFDM burst.

    A burst has tx_sob, tx_eob and a length tag on every port, and tx_time if the PDU's
    metadata do or there is a sample rate. A PDU that is not 1 to 65,535 bytes is logged,
    counted and left out. Its metadata may give bits_per_symbol, coded, code and code_rate.
    """

    def __init__(
        self,
        n_tx: int,
        constellation: digital.constellation,
        layout: ofdm_layout = ...,
        coded: bool = True,
        amplitude: float = 0.15,
        gap: int = 64,
        length_tag: str = 'packet_len',
        sample_rate: float = 0.0,
        lead_time: float = 0.1,
        frame_version: int = 1,
        code: str = 'convolutional',
        code_rate: str = '1/2',
        user: int = 0,
        users: int = 1,
        turn_length: int = 0,
    ) -> None:
        """n_tx: streams, 1 to 8.
        coded: whether the payload has a code.
        amplitude: the RMS of each stream, 0.001 to 0.5; peaks are limited to 1.
        gap: zeros at the end of each burst.
        length_tag: the key of the tag with a burst's length; "" for none.
        sample_rate: above 0, every burst gets a tx_time, at least lead_time seconds ahead.
        frame_version: 1, or 2 for a longer frame that survives impulses.
        code: "convolutional" or "ldpc". The receiver need not be told.
        code_rate: "1/2", "2/3", "3/4" or "5/6".
        user, users: for radios that send at once, each with an n_tx of 1 and its own user, from
        0.
        turn_length: above 0, bursts start on its multiples, in samples: by tx_time if there is a
        sample rate, and otherwise because zeros fill each up to it. A longer one is refused.
        """

    def code(self) -> str:
        """That of a PDU that names none."""

    def code_rate(self) -> str:
        """That of a PDU that names none."""

    def set_code(self, code: str) -> None:
        """Acts from the next burst on."""

    def set_code_rate(self, code_rate: str) -> None:
        """Acts from the next burst on."""

    def frame_version(self) -> int:
        """1 or 2."""

    def set_frame_version(self, frame_version: int) -> None:
        """Acts from the next burst on."""

    def coded(self) -> bool:
        """Whether the payload has a code."""

    def set_coded(self, coded: bool) -> None:
        """Acts from the next burst on."""

class packetizer(gr.sync_block, gr.block, gr.basic_block):
    """Publishes a byte stream on the port "pdus", in packets.

    A packet is shorter than max_bytes only where the stream ends, the flowgraph stops, or no
    byte has come for max_pause seconds.
    """

    def __init__(self, max_bytes: int = 1000, max_pause: float = 1.0) -> None:
        """max_bytes: 1 to 65,535.
        max_pause: with infinity, a pause never ends a packet.
        """

class ofdm_synchronizer(gr.sync_block, gr.block, gr.basic_block):
    """Passes samples on, with an ofdm_start tag a frame."""

    def __init__(
        self,
        n_tx: int,
        n_rx: int,
        layout: ofdm_layout = ...,
        threshold: float = 0.5,
        max_carrier_offset: float = 4.0,
    ) -> None:
        """threshold: 0.3 to 0.95. The weakest preamble, as SNR / (SNR + 1) over all antennas.
        max_carrier_offset: to search, in subcarrier spacings, 0.5 to fft_len / 4.
        """

    def threshold(self) -> float:
        """The weakest preamble, 0.3 to 0.95, as SNR / (SNR + 1) over all antennas."""

    def set_threshold(self, threshold: float) -> None:
        """The weakest preamble, 0.3 to 0.95, as SNR / (SNR + 1) over all antennas."""

    def detected(self) -> int:
        """The frames tagged so far."""

class ofdm_demodulator(constellation_setting, gr.block, gr.basic_block):
    """From samples with ofdm_start tags to payload subcarriers with csi and ofdm_frame tags."""

    def __init__(
        self,
        n_tx: int,
        n_rx: int,
        constellation: digital.constellation,
        layout: ofdm_layout = ...,
        payload_symbols: int = 0,
        report_channel: bool = False,
    ) -> None:
        """payload_symbols: 0 to read the header; the length of frames that have none."""

    def report_channel(self) -> bool:
        """Whether the metadata of a frame include H."""

    def set_report_channel(self, report_channel: bool) -> None:
        """Whether the metadata of a frame include H."""

    def spare_starts(self) -> int:
        """The tags that marked a frame once more, as in frame version 2."""

    def last_frame(self) -> dict:
        """The metadata of the latest frame, decoded or not; at first an empty dict."""

    def frames(self) -> int:
        """The frames passed on so far."""

    def dropped(self) -> int:
        """The frames with a damaged header, or cut short by the next."""

class ofdm_decoder(constellation_setting, gr.sync_block, gr.block, gr.basic_block):
    """From LLRs with ofdm_frame tags to PDUs on "pdus"."""

    def __init__(
        self,
        n_tx: int,
        constellation: digital.constellation,
        layout: ofdm_layout = ...,
    ) -> None:
        """The parameters are those of the transmitter."""

    def delivered(self) -> int:
        """The packets delivered so far."""

    def dropped(self) -> int:
        """The frames with a wrong CRC or tag."""

    def packet_error_rate(self) -> float:
        """The share lost of the last 200 packets sent, judged by their sequence numbers."""

class ofdm_rx(constellation_setting, receiver_settings, gr.hier_block2_pb):
    """The MIMO-OFDM receiver: a stream an antenna in, PDUs out on "pdus".

    It does the work of ofdm_synchronizer, ofdm_demodulator, receiver and ofdm_decoder. A PDU's
    metadata give the header's fields and the quality of the link, such as sinr_db and evm_db.
    Noise gives no packets. A damaged frame is dropped and counted, and its metadata go out on
    "failures" with the stage and the cause.
    """

    def __init__(
        self,
        n_tx: int,
        n_rx: int,
        constellation: digital.constellation,
        layout: ofdm_layout = ...,
        reduction: str = 'clll',
        delta: float = 0.99,
        mmse: bool = True,
        method: str = 'auto',
        list_size: int = 16,
        node_budget: int = 100000,
        threshold: float = 0.5,
        max_carrier_offset: float = 4.0,
        equalized: bool = False,
        report_channel: bool = False,
        iterations: int = 1,
        rounds: int = 2,
        damping: float = 0.3,
        threads: int = 1,
        max_sweeps: Optional[int] = None,
        users: int = 1,
    ) -> None:
        """The parameters are those of the parts.
        equalized: whether n_tx outputs give each stream's symbols before slicing.
        iterations: the most passes of detection and decoding for a frame, 1 to 20. Those after
        the first run only while its CRC is wrong.
        threads: that decode frames, 1 to 64. The output does not depend on it.
        users: radios that send at once, each with one stream; n_tx is then 1 or their number.
        The
        metadata gain "user", and their figures are that user's own.
        """

    def users(self) -> int:
        """The radios that send at once."""

    def user_frame(self, user: int) -> dict:
        """One user's last_frame."""

    def user_error_rate(self, user: int) -> float:
        """One user's packet_error_rate."""

    def rounds(self) -> int:
        """As that of receiver."""

    def damping(self) -> float:
        """As that of receiver."""

    def set_rounds(self, rounds: int) -> None:
        """As that of receiver."""

    def set_damping(self, damping: float) -> None:
        """As that of receiver."""

    def reduction(self) -> str:
        """As that of receiver."""

    def delta(self) -> float:
        """As that of receiver."""

    def max_sweeps(self) -> Optional[int]:
        """As that of receiver."""

    def set_max_sweeps(self, max_sweeps: Optional[int]) -> None:
        """As that of receiver."""

    def mmse(self) -> bool:
        """As that of receiver."""

    def method(self) -> str:
        """As that of receiver."""

    def list_size(self) -> int:
        """As that of receiver."""

    def node_budget(self) -> int:
        """As that of receiver."""

    def threshold(self) -> float:
        """The weakest preamble, 0.3 to 0.95, as SNR / (SNR + 1) over all antennas."""

    def set_reduction(self, reduction: str) -> None:
        """As that of receiver."""

    def set_delta(self, delta: float) -> None:
        """As that of receiver."""

    def set_mmse(self, mmse: bool) -> None:
        """As that of receiver."""

    def set_method(self, method: str) -> None:
        """As that of receiver."""

    def set_list_size(self, list_size: int) -> None:
        """As that of receiver."""

    def set_node_budget(self, node_budget: int) -> None:
        """As that of receiver."""

    def set_threshold(self, threshold: float) -> None:
        """The weakest preamble, 0.3 to 0.95, as SNR / (SNR + 1) over all antennas."""

    def report_channel(self) -> bool:
        """Whether the metadata of a frame include H."""

    def set_report_channel(self, report_channel: bool) -> None:
        """Whether the metadata of a frame include H."""

    def last_frame(self) -> dict:
        """The metadata of the latest frame, decoded or not; at first an empty dict."""

    def detected(self) -> int:
        """The frames found so far."""

    def dropped(self) -> int:
        """The frames found and not delivered."""

    def packet_error_rate(self) -> float:
        """The share lost of the last 200 packets sent, judged by their sequence numbers."""

class channel_model(gr.sync_block, gr.block, gr.basic_block):
    """A MIMO channel, y = Hx + w, that tags what it did.

    n_tx complex streams in, n_rx out. A "csi" tag on output 0 gives H and the noise variance.
    """

    def __init__(
        self,
        n_tx: int,
        n_rx: int,
        snr_db: float,
        coherence: int,
        seed: int = 0,
        intervals_per_tag: int = 1,
        channels: Any = None,
        *,
        k_factor: float = 0.0,
        line_of_sight: Any = None,
        rx_correlation: Any = None,
        tx_correlation: Any = None,
        doppler: Optional[float] = None,
        power_delay_profile: Optional[Sequence[float]] = None,
        fft_size: int = 0,
        fft_shift: bool = False,
        carrier_offset: float = 0.0,
        estimation_error: float = 0.0,
        tdl_profile: Optional[str] = None,
        delay_spread: float = 0.0,
        fast_noise: bool = False,
        signal_power: float = 1.0,
    ) -> None:
        """Args:
            snr_db: the noise variance is n_tx * signal_power / 10**(snr_db / 10); inf means
        none.
            coherence: samples for which H is held.
            seed: one seed gives one channel and one noise, whatever the scheduler does.
            intervals_per_tag: coherence intervals that share a tag.
            channels: an array (..., n_rx, n_tx), used in turn and repeated in place of fading.
                They are not rescaled. One with a NaN is tagged as it is, and lets only noise
        through.
            k_factor: direct over scattered power of the first path; linear, not dB.
            line_of_sight: the direct part, (n_rx, n_tx), scaled to unit power; all ones by
        default.
            rx_correlation, tx_correlation: a correlation matrix, or the correlation r of
                neighbours, which gives r**(i - k) below the diagonal. For the scattered part,
                E[h_ij conj(h_kl)] = rx[i, k] tx[j, l], with 1e-6 added to each diagonal.
            doppler: the largest shift in cycles per sample. None makes intervals independent,
        and 0
                holds H.
            power_delay_profile: linear power at a delay of 0, 1, 2... samples, scaled to a sum
        of 1.
                Needs fft_size.
            fft_size: if not 0, each tag holds the response at this many subcarriers.
            fft_shift: the subcarriers start at -fft_size / 2, not at 0.
            carrier_offset: in cycles per sample.
            estimation_error: variance of the error added to each gain in the tag. The samples
        and the
                tagged noise variance stay as they are.
            tdl_profile: "A" to "E", for TDL-A to TDL-E of 3GPP TR 38.901, in place of
                power_delay_profile and k_factor. Needs fft_size and delay_spread. Interpolation
                delays every path by 7 samples more.
            delay_spread: the RMS delay spread in samples: seconds times the sample rate.
            fast_noise: draws the noise in SIMD. A seed then gives other noise, and the same
        channel.
            signal_power: the mean power of one input, such as amplitude**2 behind ofdm_tx.
        """

    def set_snr_db(self, snr_db: float) -> None:
        """Change the SNR at once; with an fft_size, from the next interval."""

    def set_signal_power(self, signal_power: float) -> None:
        """Change the power that the SNR refers to; it applies as a new SNR does."""

    def set_doppler(self, doppler: Optional[float]) -> None:
        """Change the Doppler shift, in cycles per sample, from the next tag. H does not jump."""

    def snr_db(self) -> float:
        """The SNR in dB."""

    def signal_power(self) -> float:
        """That of one input."""

    def noise_var(self) -> float:
        """E|w|^2 at one antenna."""

    def doppler(self) -> Optional[float]:
        """Cycles per sample, or None."""

class error_rate(gr.block, gr.basic_block):
    """Bit, symbol and vector error rates over several streams.

    Inputs 0 to n_streams - 1 are the reference and the rest what was received, one symbol to a
    byte. The float output may be left unconnected.
    """

    @overload
    def __init__(
        self,
        n_streams: int,
        bits_per_symbol: int,
        window: int = 0,
        period: int = 1000,
        measure: str = 'bit',
    ) -> None:
        """bits_per_symbol: how many low bits of each byte are compared, 1 to 8.
        window: rates cover this many vectors, rounded up to whole periods; 0 means all.
        period: vectors for each output item, at most 1e9.
        measure: the rate on the output: "bit", "symbol" or "vector".
        """

    @overload
    def __init__(
        self,
        n_streams: int,
        constellation: digital.constellation,
        window: int = 0,
        period: int = 1000,
        measure: str = 'bit',
    ) -> None:
        """The same for the indices of a constellation of up to 256 points."""

    def bits_per_symbol(self) -> int:
        """The bits that are compared."""

    def set_constellation(self, constellation: digital.constellation) -> None:
        """Resets the counts if the bits per symbol change."""

    def reset(self) -> None:
        """Forget everything counted so far."""

    def ber(self) -> float:
        """The bit error rate over the window."""

    def ser(self) -> float:
        """The symbol error rate over the window."""

    def ver(self) -> float:
        """The vector error rate over the window."""

    def vectors(self) -> int:
        """The count since the start or reset(), whatever the window."""

    def bit_errors(self) -> int:
        """The count since the start or reset(), whatever the window."""

    def symbol_errors(self) -> int:
        """The count since the start or reset(), whatever the window."""

    def vector_errors(self) -> int:
        """The count since the start or reset(), whatever the window."""

def _draw_channels(
    n_tx: int,
    n_rx: int,
    count: int,
    seed: int,
    channels: Any,
    estimation_error: float,
    rx_correlation: Any,
    tx_correlation: Any,
    k_factor: float,
) -> tuple[NDArray[numpy.complex64], NDArray[numpy.complex64]]: ...

def make_csi(
    H: Any,
    noise_var: Optional[float] = None,
    hold: int = 1,
    noise_cov: Any = None,
    stamp: Optional[int] = None,
) -> pmt.pmt_base:
    """The value of a "csi" tag, or an estimate message, as a PMT.

    H is (..., n_rx, n_tx). Sample i after the tag sees matrix (i // hold) % K of its K.
    noise_var is E|w|^2 at one antenna. noise_cov, (n_rx, n_rx) or one for each matrix, is
    E[w w^H]; it replaces noise_var. Give the tag's offset as stamp if K > 1 and the stream
    may be replayed by a file_meta_source, which repeats old tags.
    """

def read_csi(value: pmt.pmt_base, n_tx: int, n_rx: int) -> dict:
    """Reads the value of a "csi" tag, in any form that the blocks read.

    Returns a dict of make_csi's arguments: H (K, n_rx, n_tx), noise_var, hold and noise_cov.
    Raises ValueError naming what is malformed.
    """

def read_lr_basis(value: pmt.pmt_base, n_tx: int, n_rx: int) -> dict:
    """Reads the value of an "lr_basis" tag.

    Returns read_csi's dict with these added: U (K, n_tx, n_tx), or real and twice the size
    for rlll; status (K,), 0 where the matrix was reduced; reduction, delta, mmse,
    symbol_energy, max_sweeps and node_budget; and position, the tagged sample's place in the
    schedule of the K matrices.
    Raises ValueError naming what is malformed.
    """

class wifi_tx(burst_settings, gr.sync_block, gr.block, gr.basic_block):
    """Sends each PDU on the port "pdus" as one 802.11a/g/n/ac frame.

    A PDU is an MPDU. Its FCS is appended, unless its metadata have crc_included. They may
    also give format, mcs, streams, ldpc, short_gi and stbc, or a legacy rate in Mb/s, and a
    scrambler_seed. With subframes, a list of lengths, the PDU is several MPDUs. Bursts
    have the tags that ofdm_tx gives them. A PDU that cannot be sent is logged, counted and
    left out.
    """

    def __init__(
        self,
        n_tx: int,
        mcs: int = 0,
        short_gi: bool = False,
        stbc: bool = False,
        legacy_rate: float = 0,
        amplitude: float = 0.15,
        gap: int = 320,
        length_tag: str = 'packet_len',
        sample_rate: float = 0.0,
        lead_time: float = 0.1,
        bandwidth: float = 20000000.0,
        ldpc: bool = False,
        format: str = 'ht',
        streams: int = 1,
    ) -> None:
        """n_tx: antennas, 1 to 4. All of them send every frame.
        mcs: 0 to 8 n_tx - 1; it has mcs // 8 + 1 streams. In VHT, 0 to 9.
        short_gi: whether the guard interval is 400 ns instead of 800.
        stbc: whether spare antennas send the space-time block code.
        legacy_rate: 6 to 54 to send 802.11a/g at so many Mb/s instead; 0 for 802.11n.
        bandwidth: 5e6, 10e6, 20e6, 40e6 or 80e6, which is also the sample rate. Below 20e6 all
        rates in Mb/s shrink, so legacy_rate is 3 to 27 at 10e6. HT goes up to 40e6.
        ldpc: whether HT and VHT frames have the LDPC code instead of the convolutional one.
        format: "ht" for 802.11n, "vht" for 802.11ac, or "legacy".
        streams: of a VHT frame, 1 to n_tx.
        The other parameters are those of ofdm_tx.
        """

    def mcs(self) -> int:
        """The MCS of a PDU that names none."""

    def short_gi(self) -> bool:
        """Whether the guard interval is 400 ns."""

    def stbc(self) -> bool:
        """Whether spare antennas send STBC."""

    def legacy_rate(self) -> int:
        """In whole Mb/s, or 0 for 802.11n."""

    def bandwidth(self) -> float:
        """Of the channel, in Hz."""

    def ldpc(self) -> bool:
        """Whether frames have the LDPC code."""

    def format(self) -> str:
        """That of a PDU that names none."""

    def streams(self) -> int:
        """In HT, those of the MCS."""

    def set_ldpc(self, ldpc: bool) -> None:
        """Acts from the next burst on."""

    def set_streams(self, streams: int) -> None:
        """Acts on VHT frames."""

    def set_mcs(self, mcs: int) -> None:
        """Acts from the next burst on."""

    def set_short_gi(self, short_gi: bool) -> None:
        """Acts from the next burst on."""

    def set_stbc(self, stbc: bool) -> None:
        """Acts on the frames that leave an antenna spare."""

    def set_legacy_rate(self, legacy_rate: float) -> None:
        """Acts from the next burst on."""

class wifi_rx(receiver_settings, gr.sync_block, gr.block, gr.basic_block):
    """The 802.11a/g/n/ac receiver: a stream for each antenna in, PDUs out on "pdus".

    It reads legacy, HT-mixed and single-user VHT frames with either code and at most n_rx
    streams. A PDU is one MPDU. The metadata of each frame that lost anything go out on
    "failures", with the cause. With report_channel, "channels" gets a PDU for each frame
    whose training was read. If "symbols" is connected, it gets each frame's first symbols
    before slicing.
    """

    def __init__(
        self,
        n_rx: int,
        method: str = 'auto',
        keep_fcs: bool = False,
        keep_bad: bool = False,
        report_channel: bool = False,
        iterations: int = 1,
        threads: int = 1,
        bandwidth: float = 20000000.0,
        primary: int = 0,
    ) -> None:
        """n_rx: antennas, 1 to 64.
        method: the detector for frames of several streams; "zf" is soft MMSE.
        keep_fcs: whether a PDU ends with its frame check sequence (FCS).
        keep_bad: whether MPDUs with a wrong FCS go out too, with fcs_ok false.
        report_channel: whether the metadata include H for each subcarrier, as csi.
        iterations: the most passes of detection and decoding for a frame, 1 to 20. Those after
        the first run only while an FCS is wrong.
        threads: that decode frames, 1 to 64. The output does not depend on it.
        bandwidth: 5e6, 10e6, 20e6, 40e6 or 80e6, which is also the sample rate.
        primary: which 20 MHz of a wider band are the primary channel, from 0 for the lowest.
        """

    def primary(self) -> int:
        """The primary channel, from 0 for the lowest."""

    def bandwidth(self) -> float:
        """Of the channel, in Hz."""

    def method(self) -> str:
        """The detector for frames of several streams."""

    def keep_fcs(self) -> bool:
        """Whether a PDU ends with its FCS."""

    def keep_bad(self) -> bool:
        """Whether MPDUs with a wrong FCS go out."""

    def report_channel(self) -> bool:
        """Whether the metadata include H."""

    def set_method(self, method: str) -> None:
        """Acts from the next frame on."""

    def set_keep_fcs(self, keep_fcs: bool) -> None:
        """Acts from the next frame on."""

    def set_keep_bad(self, keep_bad: bool) -> None:
        """Acts from the next frame on."""

    def set_report_channel(self, report_channel: bool) -> None:
        """Acts from the next frame on."""

    def detected(self) -> int:
        """The frames found so far."""

    def soundings(self) -> int:
        """The null data packets among them."""

    def dropped(self) -> int:
        """The frames that lost all or some MPDUs."""

    def dropped_by_cause(self) -> dict[str, int]:
        """The same, as a dict."""

class wifi_sink(gr.block, gr.basic_block):
    """A block that saves the PDUs of wifi_rx, from its port "pdus".

    The file is complete after every frame, and a restart adds to it.
    """

    def written(self) -> int:
        """The frames saved so far."""

    def dropped(self) -> int:
        """The messages that were unusable or could not be written."""

class wifi_pcap_sink(wifi_sink, gr.block, gr.basic_block):
    """Writes a pcap file with radiotap headers, for Wireshark."""

    def __init__(self, path: Union[str, os.PathLike[str]]) -> None:
        """path: a file, which is replaced, or a FIFO, whose readers may come and go."""

    def waiting(self) -> int:
        """The frames that wait for a FIFO's reader."""

    def has_reader(self) -> bool:
        """Whether the path is a FIFO that a reader has open."""

class wifi_channel_sink(wifi_sink, gr.block, gr.basic_block):
    """Saves each frame's H with its time and source address.

    It needs wifi_rx's report_channel, and takes its port "channels", or "pdus" for only the
    frames that were decoded. Both load_channels and numpy.load read the file.
    """

    def __init__(self, path: Union[str, os.PathLike[str]]) -> None:
        """path: a .npy file, which is replaced."""
