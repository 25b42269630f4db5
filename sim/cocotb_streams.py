"""Traffic through the stream blocks on cocotbext-axi's agents, with pauses at both ends."""

import random
from collections.abc import Callable, Sequence
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, RisingEdge, with_timeout
from cocotb_common import PERIOD_NS, pauses, start
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

WORDS = 400


def signed(value: int, bits: int) -> int:
    return (value + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


def noise(bits: int, count: int = WORDS) -> list[int]:
    """Random words, and some extreme ones."""
    extremes = [0, (1 << bits) - 1, 1 << bits - 1, (1 << bits - 1) - 1]
    return [random.choice([random.getrandbits(bits)] * 12 + extremes) for _ in range(count)]


class Streams:
    """Agents on s_axis and m_axis, for which a beat is one number."""

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        if hasattr(dut, "clk"):
            self.domains = [(dut.clk, dut.rst_n, PERIOD_NS)]
        else:
            self.domains = [(dut.s_clk, dut.s_rst_n, PERIOD_NS), (dut.m_clk, dut.m_rst_n, 14)]
        self.source, self.sink = (
            agent(AxiStreamBus.from_prefix(dut, prefix), clock, reset, False, byte_lanes=1)
            for agent, prefix, (clock, reset, _) in [
                (AxiStreamSource, "s_axis", self.domains[0]),
                (AxiStreamSink, "m_axis", self.domains[-1]),
            ]
        )
        self.source.set_pause_generator(pauses())
        self.sink.set_pause_generator(pauses())

    async def start(self) -> "Streams":
        await start(self.dut, *self.domains)
        return self

    async def exchange(self, packets: Sequence[list[int]], count: int) -> list[Any]:
        """Sends `packets`, and returns `count` frames. Without tlast, each beat is a frame."""
        for packet in packets:
            await self.source.send(packet)
        frames = [await with_timeout(self.sink.recv(False), 100, "us") for _ in range(count)]
        await ClockCycles(self.domains[-1][0], 100)
        assert self.sink.empty(), "the block sent more than was due"
        return frames

    async def map(self, words: list[int]) -> list[int]:
        return [frame.tdata[0] for frame in await self.exchange([words], len(words))]


@cocotb.test()
async def buffer(dut: Any) -> None:
    streams, words = await Streams(dut).start(), noise(len(dut.s_axis_tdata))
    assert await streams.map(words) == words


@cocotb.test()
async def fir(dut: Any) -> None:
    """For a power of two of taps, and full precision."""
    dut.cfg_valid.value = 0
    streams, width = await Streams(dut).start(), len(dut.s_axis_tdata)
    taps, samples = noise(width, 1 << len(dut.cfg_addr)), noise(width)
    for address, tap in enumerate(taps):
        dut.cfg_valid.value, dut.cfg_addr.value, dut.cfg_data.value = 1, address, tap
        await RisingEdge(dut.clk)
    dut.cfg_valid.value = 0
    signal, kernel = ([signed(word, width) for word in words] for words in (samples, taps))
    expected = np.convolve(signal, kernel)
    results = [signed(word, len(dut.m_axis_tdata)) for word in await streams.map(samples)]
    assert results == expected[:WORDS].tolist()


async def on_pairs(dut: Any) -> tuple[list[int], list[int], list[int]]:
    """The operands a and b, and the block's result for each {b, a}."""
    streams, width = await Streams(dut).start(), len(dut.s_axis_tdata) // 2
    left, right = noise(width), noise(width)
    return left, right, await streams.map([b << width | a for a, b in zip(left, right)])


@cocotb.test()
async def booth(dut: Any) -> None:
    width = len(dut.s_axis_tdata) // 2
    for a, b, product in zip(*await on_pairs(dut)):
        assert signed(product, 2 * width) == signed(a, width) * signed(b, width)


async def binary32(dut: Any, operation: Callable[[Any, Any], Any]) -> None:
    a, b, result = (np.array(words, np.uint32).view(np.float32) for words in await on_pairs(dut))
    with np.errstate(all="ignore"):
        expected = operation(a, b)
    same_bits = result.view(np.uint32) == expected.view(np.uint32)
    assert np.where(np.isnan(expected), np.isnan(result), same_bits).all()


@cocotb.test()
async def fp_add(dut: Any) -> None:
    await binary32(dut, np.add)


@cocotb.test()
async def fp_mul(dut: Any) -> None:
    await binary32(dut, np.multiply)


@cocotb.test()
async def fft(dut: Any) -> None:
    """For scaling=grow, whose growth gives the number of points."""
    streams = await Streams(dut).start()
    width, out_width = len(dut.s_axis_tdata) // 2, len(dut.m_axis_tdata) // 2
    points = 1 << out_width - width - 1
    packets = [noise(2 * width, points) for _ in range(8)]

    def unpack(words: list[int], bits: int) -> list[complex]:
        return [complex(signed(word, bits), signed(word >> bits, bits)) for word in words]

    for packet, frame in zip(packets, await streams.exchange(packets, len(packets))):
        error = np.fft.fft(unpack(packet, width)) - unpack(frame.tdata, out_width)
        assert np.abs(error).max() < points / 2


@cocotb.test()
async def csc_encoder(dut: Any) -> None:
    streams, width = await Streams(dut).start(), len(dut.m_axis_tdata)
    lanes = len(dut.s_axis_tdata) // width
    vectors = [
        [value * (random.random() < density) for value in noise(width, lanes * beats)]
        for density in (0, 0.03, 0.4, 1)
        for beats in (1, 7, 40)
    ]
    packets = [
        [
            sum(value << lane * width for lane, value in enumerate(vector[at : at + lanes]))
            for at in range(0, len(vector), lanes)
        ]
        for vector in vectors
    ]
    for vector, frame in zip(vectors, await streams.exchange(packets, len(packets))):
        *entries, end = zip(frame.tuser, frame.tdata)
        decoded = [value for gap, last in entries for value in [0] * gap + [last]]
        assert end == (0, 0)
        assert decoded + [0] * (len(vector) - len(decoded)) == vector
