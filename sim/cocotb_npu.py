"""A model through the npu, from image.bin and model.json alone, on cocotbext-axi's buses."""

import json
import os
import random
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import RisingEdge, with_timeout
from cocotb_common import PERIOD_NS, pauses, start
from cocotbext.axi import AxiBus, AxiLiteBus, AxiLiteMaster, AxiRam

STATUS, DONE = 0x04, 2
GUARD_BYTES = 4096


@cocotb.test()
async def model(dut: Any) -> None:
    folder = Path(os.environ["CASE"])
    manifest = json.loads((folder / "model.json").read_text())
    image, inputs, expected = (
        (folder / f"{name}.bin").read_bytes() for name in ("image", "inputs", "expected")
    )
    wiring = (dut.clk, dut.rst_n, False)
    host = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), *wiring)
    ram = AxiRam(AxiBus.from_prefix(dut, "m_axi"), *wiring, size=2**32)
    for agent in (host, ram):
        writes, reads = agent.write_if, agent.read_if
        for channel in (writes.aw_channel, writes.w_channel, writes.b_channel):
            channel.set_pause_generator(pauses())
        for channel in (reads.ar_channel, reads.r_channel):
            channel.set_pause_generator(pauses())
    await start(dut, (dut.clk, dut.rst_n, PERIOD_NS))

    base, size = manifest["base"], manifest["memory_bytes"]
    ram.write(base - GUARD_BYTES, random.randbytes(size + 2 * GUARD_BYTES))
    ram.write(base, image)
    untouchable = [(base - GUARD_BYTES, GUARD_BYTES + len(image)), (base + size, GUARD_BYTES)]
    before = [ram.read(*span) for span in untouchable]

    source, result, outputs = manifest["input"], manifest["output"], b""
    for at in range(0, len(inputs), source["bytes"]):
        ram.write(source["address"], inputs[at : at + source["bytes"]])
        for offset, value in manifest["start"]:
            await with_timeout(host.write_dword(offset, value), 1000 * PERIOD_NS, "ns")
        await with_timeout(RisingEdge(dut.irq), manifest["cycle_limit"] * PERIOD_NS, "ns")
        outputs += ram.read(result["address"], result["bytes"])
        assert await host.read_dword(STATUS) == DONE
    assert outputs == expected
    assert [ram.read(*span) for span in untouchable] == before
