.PHONY: parameters

# Builds many combinations near the ends of every block's ranges, and runs the bench on some.
# BLOCKS, SAMPLES and LACUNA_SEED choose which.
parameters: simulator-tools
	cargo test --package lacuna-cli --test cli parameters:: -- --ignored --nocapture --test-threads 1
