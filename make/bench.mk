# The figures in docs/performance.md. BENCH_MODELS holds the models that page names, each with
# NAME.input.npy, and dscnn's test set.

BENCH_MODELS ?= ../shared/models
BENCH = target/release/lacuna $(BENCH_MODELS) build/bench

.PHONY: bench bench-cycles bench-tools bench-setup

bench: bench-cycles bench-tools

bench-setup: simulator-tools
	@scripts/need /usr/bin/time=time
	$(call pip,$(TENSORFLOW) ethos-u-vela~=5.2 matplotlib tflite)
	cargo build --release --package lacuna-cli
	[ -f build/bench/scaling/large.tflite ] || $(PYTHON) tools/public_models.py build/bench

bench-cycles bench-tools: bench-%: bench-setup
	$(PYTHON) tools/bench_$*.py $(BENCH)
