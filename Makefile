PYTHON ?= python3
DATA ?=
TRIALS ?= 30
# A first search is short, so it starts from a chip that could be built.
DESIGN ?= $(if $(DATA),shipped,low-power)
OUT ?= out/$(if $(DATA),$(notdir $(DATA:/=)),synthetic)
MITDB := $(or $(DATA),$(if $(ECGSOC_DATA),$(ECGSOC_DATA)/mitdb,mitdb))
BIN := .venv/bin

.PHONY: explore test test-all test-fast lint docs pictures benchmark benchmark-samplers install ngspice verilog-tools

explore: install
	$(BIN)/ecgsoc explore $(if $(DATA),--data "$(DATA)") --design "$(DESIGN)" --trials $(TRIALS) --out "$(OUT)"

test: install verilog-tools
	$(BIN)/pytest -n auto --dist worksteal -m "not exhaustive"

test-all: install verilog-tools
	$(BIN)/pytest -n auto --dist worksteal

test-fast: install verilog-tools
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: install
	$(BIN)/mkdocs build --strict --site-dir out/site

pictures: install
	$(BIN)/python tests/helpers/manual.py "$(MITDB)"

benchmark: install verilog-tools
	$(BIN)/python tests/benchmarks/speed.py "$(MITDB)"
	$(BIN)/python tests/benchmarks/sweeps.py
	$(BIN)/python tests/benchmarks/stress.py "$(MITDB)"
	$(BIN)/python tests/benchmarks/random_amplifiers.py "$(MITDB)"
	$(BIN)/python tests/benchmarks/calibrate_logic.py
	$(BIN)/ecgsoc check logic --data "$(MITDB)" --out out/benchmark-logic

benchmark-samplers: install
	$(BIN)/python tests/benchmarks/samplers.py "$(OUT)-samplers" $(if $(DATA),"$(DATA)")

install: ngspice .venv/.installed

ngspice:
	@sh .ci/system-packages "$(PYTHON)"

verilog-tools:
	@sh .ci/system-packages "$(PYTHON)" verilog

.venv/.installed: pyproject.toml | ngspice
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@
