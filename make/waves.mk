.PHONY: check-waves

WAVES = build/waves

# GTKWave's converters read each format, and must find the same values in it.
check-waves: simulator-tools
	@scripts/need fst2vcd=gtkwave /usr/include/zlib.h=zlib1g-dev
	@mkdir -p $(WAVES)
	$(LACUNA) verify sync-fifo --wave $(WAVES)/ours.fst
	$(LACUNA) verify sync-fifo --wave $(WAVES)/ours.vcd
	fst2vcd $(WAVES)/ours.fst > $(WAVES)/converted.vcd
	vcd2fst $(WAVES)/ours.vcd $(WAVES)/converted.fst
	$(LACUNA) wave diff $(WAVES)/ours.fst $(WAVES)/converted.vcd
	$(LACUNA) wave diff $(WAVES)/ours.vcd $(WAVES)/converted.fst
	$(LACUNA) wave diff $(WAVES)/ours.vcd $(WAVES)/ours.fst
