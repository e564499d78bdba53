# Shortcuts for contributors. `make setup` first; the README's two commands need none of this.
BIN = .venv/bin

.PHONY: setup test quick lint docs calibration benchmarks
setup:
	python3 -m venv .venv && $(BIN)/pip install -e '.[dev,peers]'
test:
	$(BIN)/pytest -n 2
quick:
	$(BIN)/pytest -n 2 -m 'not nuts and not slow and not crossing and not exhaustive'
lint:
	$(BIN)/ruff check && $(BIN)/ruff format --check && $(BIN)/mypy && $(BIN)/lint-imports
docs:
	$(BIN)/mkdocs build --strict -f .mkdocs.yml
calibration:
	$(BIN)/python -m tests.calibration
benchmarks:
	$(BIN)/python -m tests.benchmarks
