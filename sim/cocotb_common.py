"""Clocks, resets and pauses for the cocotb benches."""

import itertools
import logging
import random
from collections.abc import Iterator
from typing import Any

from cocotb.clock import Clock
from cocotb.triggers import ClockCycles

PERIOD_NS = 10


def pauses() -> Iterator[bool]:
    """Spells of full rate, of scattered pauses and of near standstill. cocotb seeds it."""
    for _ in itertools.count():
        share = random.choice([0.0, 0.3, 0.3, 0.8])
        yield from (random.random() < share for _ in range(random.randint(5, 60)))


async def start(dut: Any, *domains: tuple[Any, Any, int]) -> None:
    """Starts each (clock, active-low reset, period in ns), and resets them all."""
    # cocotbext-axi logs every transfer.
    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
    for clock, reset, period in domains:
        reset.value = 0
        Clock(clock, period, unit="ns").start(start_high=False)
    for clock, _, _ in domains:
        await ClockCycles(clock, 3)
    for _, reset, _ in domains:
        reset.value = 1
