"""Compares `lacuna sim fir` with scipy.signal.lfilter. The arguments are the lacuna command."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from lacuna_command import run_json
from scipy import signal  # type: ignore[import-untyped]
from scipy.io import wavfile  # type: ignore[import-untyped]

RATE = 48_000


def simulate(folder: Path, taps: str, source: str, target: str) -> Any:
    command = [*sys.argv[1:], "sim", "fir", "--set", "parallel=5"]
    for option, name in [("--coefficients", taps), ("--input", source), ("--output", target)]:
        command += [option, str(folder / name)]
    return run_json(command)


def integers_are_exact(folder: Path, random: np.random.Generator) -> bool:
    taps, samples = (random.integers(-(2**15), 2**15, size) for size in (63, 20_000))
    np.save(folder / "taps.npy", taps)
    np.save(folder / "in.npy", samples)
    simulate(folder, "taps.npy", "in.npy", "out.npy")
    # The sums stay under 2**53, so SciPy's doubles are exact.
    wrong = np.count_nonzero(np.load(folder / "out.npy") != signal.lfilter(taps, 1.0, samples))
    print(f"integer taps: {wrong} of {samples.size} outputs differ")
    return bool(wrong == 0)


def reals_are_within_the_reported_error(folder: Path, random: np.random.Generator) -> bool:
    taps, peak = signal.firwin(63, 4_000, fs=RATE), 16_000
    audio = random.integers(-peak, peak, (10_000, 2), dtype=np.int16)
    np.savetxt(folder / "taps.txt", taps)
    wavfile.write(folder / "in.wav", RATE, audio)
    report = simulate(folder, "taps.txt", "in.wav", "out.wav")
    rate, filtered = wavfile.read(folder / "out.wav")
    error = np.abs(filtered - signal.lfilter(taps, 1.0, audio, axis=0)).max()
    bound = 0.5 + peak * report["gain_error"]
    print(f"real taps: largest error {error:.2f} LSB, bound {bound:.2f} LSB")
    return bool(rate == RATE and error <= bound)


def main() -> None:
    random = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        checks = (integers_are_exact, reals_are_within_the_reported_error)
        results = [check(Path(folder), random) for check in checks]
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
