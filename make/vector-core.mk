# The cycles of the vector core's example programs, with and without each feature.

.PHONY: bench bench-vector-core

bench: bench-vector-core

bench-vector-core: simulator-tools
	UPDATE_FIGURES=1 cargo test --quiet --package lacuna-vector-core --test examples figures
