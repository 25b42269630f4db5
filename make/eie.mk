# Load balance on the 64-PE engine, and how compression scales.

.PHONY: bench bench-eie bench-eie-balance bench-compress

bench: bench-eie
bench-eie: bench-eie-balance bench-compress

bench-eie-balance: simulator-tools
	$(call pip,matplotlib)
	mkdir -p build
	cargo run --quiet --package lacuna-eie --example load_balance -- 1 2 4 8 16 32 > build/eie-balance.csv
	$(PYTHON) tools/eie_balance.py build/eie-balance.csv docs/eie-balance.md

bench-compress:
	$(call pip,numpy)
	cargo build --quiet --release --package lacuna-cli
	$(PYTHON) tools/compress_scaling.py $(or $(CARGO_TARGET_DIR),target)/release/lacuna
