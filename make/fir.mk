.PHONY: check-fir

check-fir: simulator-tools
	$(call pip,numpy scipy)
	$(PYTHON) tools/check_fir.py $(LACUNA)
