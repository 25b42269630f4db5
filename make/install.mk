.PHONY: check-install doc

# Two builds from cold; INSTALL_FLAGS=--debug makes them quicker.
check-install: simulator-tools
	scripts/check-install $(INSTALL_FLAGS)

doc:
	RUSTDOCFLAGS="-D warnings" cargo doc --workspace --no-deps
