# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a Companion flowgraph that holds each of our blocks with its default settings."""

from pathlib import Path

import yaml

import companion

DEFINITIONS = {
    path.name: yaml.safe_load(path.read_text())
    for path in sorted((Path(__file__).resolve().parents[3] / "grc").glob("*.block.yml"))}
BLOCK_IDS = [definition["id"] for definition in DEFINITIONS.values()]
CPP_BLOCK_IDS = [definition["id"] for definition in DEFINITIONS.values()
                 if "cpp" in definition.get("flags", [])]


def write_default_recording(folder):
    """The file that a Recording Source names at first."""
    Path(folder, "antenna0.cf32").write_bytes(bytes(8000))


def add_block(graph, block_id, **parameters):
    block = graph.new_block(block_id)
    for name, value in {"id": f"{block_id}_{len(graph.blocks)}", **parameters}.items():
        block.params[name].set_value(str(value))
    block.states.update(coordinate=(0, 0), rotation=0)
    graph.rewrite()
    return block


def _terminate(graph, port):
    """Connects a block to a port that may not stay open."""
    if port.domain == "stream":
        end = add_block(graph, "blocks_null_source" if port.is_sink else "blocks_null_sink",
                        type=port.dtype, vlen=port.vlen)
    elif port.is_sink:
        end = _add_terminated(graph, "lrmimo_ofdm_rx")  # Message Strobe has no C++ output
    else:
        end = add_block(graph, "blocks_message_debug")
    if port.is_sink:
        graph.connect(end.active_sources[0], port)
    else:
        graph.connect(port, end.sinks[0])


def _add_terminated(graph, block_id, **parameters):
    block = add_block(graph, block_id, **parameters)
    for port in [*block.active_sinks, *block.active_sources]:
        if not port.optional:
            _terminate(graph, port)
    return block


def write_flowgraph(path, blocks, language="python"):
    """A block is an id, or an id and its fields. The flowgraph's id is the stem of `path`."""
    graph = companion.new_flowgraph(path.stem, language)
    graph.options_block.states.update(coordinate=(0, 0), rotation=0)
    for block in blocks:
        block_id, fields = (block, {}) if isinstance(block, str) else block
        _add_terminated(graph, block_id, **fields)
    companion.platform().save_flow_graph(str(path), graph)
    return path
