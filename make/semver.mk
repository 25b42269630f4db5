# The crates' public interfaces against the release's. PACKAGES limits the run to some crates.

RELEASE = 1a6abfa
WITH_SEMVER_CHECKS = PATH="$(abspath build/tools/bin):$$PATH"

.PHONY: semver

# Unoptimised, the checker installs in a fraction of the time.
semver:
	@scripts/need git=git python3=python3 cc=gcc
	@$(WITH_SEMVER_CHECKS) cargo-semver-checks --version 2>/dev/null | grep -q ' 0\.51\.' || \
		cargo install --locked --debug --root build/tools --version '~0.51' cargo-semver-checks
	$(WITH_SEMVER_CHECKS) python3 tools/check_semver.py $(RELEASE) $(PACKAGES)
