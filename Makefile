# Each target installs the tools it needs, or says how to.

LACUNA = cargo run --quiet --package lacuna-cli --
VENV ?= .venv
PYTHON = $(VENV)/bin/python

.PHONY: demo test rtl simulator-tools

demo: simulator-tools
	$(LACUNA) gen npu --out build/demo
	$(LACUNA) run examples/digits/digits.tflite --input examples/digits/samples.npy \
		--labels examples/digits/labels.txt

test: simulator-tools
	cargo test

rtl:
	$(LACUNA) gen --all --out rtl-out

simulator-tools:
	@scripts/need verilator=verilator c++=g++

# A rule that needs Python packages lists them: `$(call pip,numpy scipy)`.
pip = @[ -x $(PYTHON) ] || python3 -m venv $(VENV) || { scripts/need python3-venv=python3-venv && python3 -m venv $(VENV); }; \
	$(PYTHON) -m pip install --quiet --disable-pip-version-check $(1)

# Slow checks and measurements, one file for each subject.
include $(wildcard make/*.mk)
