.PHONY: lint-python

# Packages without type information, or too large to install for a lint, count as untyped.
lint-python:
	$(call pip,ruff mypy numpy)
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy --disallow-untyped-defs --ignore-missing-imports tools sim
