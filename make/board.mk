# The ULX3S design. BOARD_OPTIONS takes `--set` options, and SEED is the placer's.

BOARD_OPTIONS ?=
SEED ?= 1

.PHONY: bitstream

bitstream: simulator-tools synth-tools
	$(LACUNA) verify board $(BOARD_OPTIONS)
	$(LACUNA) gen board $(BOARD_OPTIONS) --out build/board
	cat constraints/ulx3s.v build/board/board.v > build/board/ulx3s.v
	PATH="$(abspath $(VENV))/bin:$$PATH" $(LACUNA) synth --rtl build/board/ulx3s.v --seed $(SEED) \
		--constraints constraints/ulx3s.lpf --bitstream build/board/ulx3s.bit
