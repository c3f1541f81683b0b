ifeq ($(OS),Windows_NT)
PYTHON ?= python
SCRIPTS := Scripts
else
PYTHON ?= python3
SCRIPTS := bin
endif
VENV := .venv
BIN := $(VENV)/$(SCRIPTS)
# The installers are built apart, so that no test tool gets into them.
BUILD_VENV := build/venv
BUILD_BIN := $(BUILD_VENV)/$(SCRIPTS)
FLOORS_VENV := build/floors
FLOORS_BIN := $(FLOORS_VENV)/$(SCRIPTS)
PINS := packaging/constraints.txt
INSTALL := -m pip install --quiet --constraint $(PINS) --editable

.PHONY: run test floors lint bench environment frozen installer

run: environment
	$(BIN)/python main.py

test: environment
	QT_QPA_PLATFORM=offscreen $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# The tests, with every dependency at the oldest release that pyproject.toml allows.
floors: $(FLOORS_VENV)/installed
	@sh scripts/system-libraries.sh
	@$(FLOORS_BIN)/python -m stageapp.kernel
	QT_QPA_PLATFORM=offscreen $(FLOORS_BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(TESTS)

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: environment
	$(BIN)/python $(INSTALL) ".[bench]"
	$(BIN)/python benchmarks/solvers docs/work-precision.png

frozen installer: $(BUILD_VENV)/installed
	@sh scripts/system-libraries.sh build
	$(BUILD_BIN)/python packaging/build.py $@

environment: $(VENV)/installed
	@sh scripts/system-libraries.sh
	@$(BIN)/python -m stageapp.kernel

$(VENV)/installed: pyproject.toml $(PINS)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python $(INSTALL) ".[dev]"
	touch $@

$(BUILD_VENV)/installed: pyproject.toml $(PINS)
	$(PYTHON) -m venv $(BUILD_VENV)
	$(BUILD_BIN)/python $(INSTALL) ".[installer]"
	touch $@

$(FLOORS_VENV)/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(FLOORS_VENV)
	$(FLOORS_BIN)/python scripts/floors.py > $(FLOORS_VENV)/floors.txt
	$(FLOORS_BIN)/python -m pip install --quiet --constraint $(FLOORS_VENV)/floors.txt --editable ".[dev]"
	touch $@
