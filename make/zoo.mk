# Public models on the RTL, with the largest, which CI leaves out. It needs ../shared.

.PHONY: zoo

zoo:
	cargo test --release --package lacuna-cli --test shared -- --ignored zoo::
