.PHONY: mutation

mutation: simulator-tools
	@scripts/need python3=python3
	python3 tools/mutation_table.py docs/verification.md $(LACUNA)
