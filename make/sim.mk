# Checks by tools that share no code with Lacuna's harness; see sim/README.md.

SIM_CHECK = --lacuna "$(LACUNA)"

.PHONY: sim sim-slow sim-lint sim-netlists sim-cocotb sim-standalone sim-fusesoc sim-tools

sim: sim-lint sim-netlists sim-cocotb sim-standalone sim-fusesoc

sim-tools: simulator-tools
	@scripts/need iverilog=iverilog yosys=yosys
	$(call pip,cocotb~=2.1 cocotbext-axi~=0.1.28 numpy tflite)

sim-lint sim-netlists sim-cocotb: sim-%: sim-tools
	$(PYTHON) sim/check_$*.py $(SIM_CHECK)

sim-standalone: sim-tools
	$(PYTHON) sim/check_standalone.py $(SIM_CHECK) $(MODELS)

sim-fusesoc: simulator-tools
	$(call pip,fusesoc~=2.4)
	$(PYTHON) sim/check_fusesoc.py $(SIM_CHECK)

sim-slow: sim-tools
	$(PYTHON) sim/check_cocotb.py $(SIM_CHECK) --slow
	$(PYTHON) sim/check_netlists.py $(SIM_CHECK) --all
