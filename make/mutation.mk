.PHONY: mutation

# Status 1 means that a bench is weak: the table is written, and then the target fails.
mutation: simulator-tools
	@scripts/need python3=python3
	@mkdir -p build
	$(LACUNA) verify --mutate 100 --json > build/mutation.json || [ $$? = 1 ]
	python3 tools/mutation_table.py build/mutation.json docs/verification.md
