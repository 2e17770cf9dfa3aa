PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint pictures test-history test-install benchmark benchmark-speed benchmark-faults dashboards constraints

demo: .venv/.demo  ## make demo ARGS="--seconds 30" ends by itself
	@$(BIN)/bearing-monitor demo $(ARGS)

test: .venv/.dev
	$(BIN)/python -m pytest -n 3 --dist worksteal $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy --strict monitor

test-history: .venv/.dev  ## replays the long measured histories
	$(BIN)/python -m pytest -n 2 -m history $(ARGS)

test-install: .venv/.dev  ## installs the wheel and the last commit into new environments
	$(BIN)/python -m pytest -m install tests/install

benchmark: .venv/.dev
	$(BIN)/python -m tests.benchmarks.diagnosis

benchmark-speed: .venv/.dev  ## make benchmark-speed ARGS=peer runs one part; that one needs Node.js 20
	$(BIN)/python -m tests.benchmarks.service $(ARGS)

benchmark-faults: .venv/.dev  ## make benchmark-faults ARGS="--faults 100 --seed 2" is a shorter run
	$(BIN)/python -m tests.benchmarks.faults $(ARGS)

dashboards: .venv/.dev
	$(BIN)/python -m dashboards.generator

pictures: .venv/.dev
	$(BIN)/python -m tests.pictures

constraints:
	rm -rf .venv && $(PYTHON) -m venv .venv && $(INSTALL) -e '.[demo,dev]'
	{ head -n 1 constraints.txt; $(BIN)/python -m pip freeze --exclude-editable; } > .venv/constraints.txt
	mv .venv/constraints.txt constraints.txt

.venv/.created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed, as in: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	@touch $@

.venv/.demo: .venv/.created pyproject.toml constraints.txt
	$(INSTALL) -c constraints.txt -e '.[demo]'
	@touch $@

.venv/.dev: .venv/.created pyproject.toml constraints.txt
	$(INSTALL) -c constraints.txt -e '.[demo,dev]'
	@touch $@ .venv/.demo
