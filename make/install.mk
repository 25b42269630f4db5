.PHONY: check-install check-rust-version doc

# Two builds from cold; INSTALL_FLAGS=--debug makes them quicker.
check-install: simulator-tools
	scripts/check-install $(INSTALL_FLAGS)

check-rust-version:
	@scripts/need python3=python3
	python3 tools/check_rust_version.py

doc:
	RUSTDOCFLAGS="-D warnings" cargo doc --workspace --no-deps
