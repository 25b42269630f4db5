"""What the benchmarks share: the models, and their cycles on the RTL."""

from pathlib import Path

from lacuna_command import run_json, set_options

MLPERF_TINY = ["resnet8", "dscnn", "mobilenet", "autoencoder"]


def run_command(lacuna: str, model: Path, *arguments: str) -> list[str]:
    """`lacuna run` on the samples in NAME.input.npy beside the model."""
    samples = model.with_suffix(".input.npy")
    return [lacuna, "run", str(model), "--input", str(samples), *arguments]


def cycles(lacuna: str, model: Path, settings: str) -> float | None:
    """Mean cycles on the RTL, or None if this configuration refuses the model."""
    report = run_json(run_command(lacuna, model, *set_options(settings)), may_refuse=True)
    return None if report is None else float(report["cycles"])


def count(value: float | None) -> str:
    return "refused" if value is None else f"{value:,.0f}"
