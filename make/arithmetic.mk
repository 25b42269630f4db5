.PHONY: test-float fft-accuracy nfu-density

test-float: simulator-tools
	cargo test --package lacuna-float --test slow -- --ignored

fft-accuracy: simulator-tools
	cargo test --package lacuna-fft --test accuracy -- --nocapture

nfu-density: simulator-tools
	cargo run --quiet --package lacuna-nfu --example density
