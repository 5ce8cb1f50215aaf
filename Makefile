# Each target does its own set-up, in .venv. It needs only Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
UV := .venv/uv/bin/uv

.PHONY: demo test test-quick test-odoo lint bench bench-service bench-odoo chaos contract lock up

demo: .venv/run
	$(BIN)/lineshift demo $(ARGS)

# The tests wait for servers much of the time, so four workers suit two cores. In file order, the long fault
# tests do not come last.
test: .venv/dev
	$(BIN)/pytest -n 4 --dist loadfile --no-loadscope-reorder $(ARGS)

test-quick: .venv/dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal --hypothesis-profile quick \
		-m 'not (server or debezium or odoo)' $(ARGS)

test-odoo: .venv/dev
	$(BIN)/pytest -m odoo tests/links $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	.ci/lint-js

bench: .venv/dev
	$(BIN)/python -m benchmarks.search $(ARGS)

bench-service: .venv/dev
	$(BIN)/python -m benchmarks.service $(ARGS)

bench-odoo: .venv/dev
	$(BIN)/python -m benchmarks.odoo $(ARGS)

chaos: .venv/dev
	$(BIN)/python -m benchmarks.chaos $(ARGS)

contract: .venv/dev
	$(BIN)/python -m connector.contract docs/contract

lock: $(UV)
	$(UV) pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--all-extras --group dev pyproject.toml -o constraints.txt

up: .env
	docker compose up --build --wait

.env:
	umask 077 && $(PYTHON) -c 'import secrets; [print(f"{name}={secrets.token_hex(16)}") for name in \
		("POSTGRES_PASSWORD", "LINESHIFT_READ_TOKEN", "LINESHIFT_WRITE_TOKEN")]' > $@

$(UV):
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Lineshift needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --target .venv/uv uv

.venv/run: pyproject.toml constraints.txt | $(UV)
	$(UV) pip install --quiet --compile-bytecode --python $(BIN)/python -c constraints.txt -e '.[mqtt]'
	@touch $@

.venv/dev: pyproject.toml constraints.txt | $(UV)
	$(UV) pip install --quiet --compile-bytecode --python $(BIN)/python -c constraints.txt -e '.[ilp,mqtt]' --group dev
	@touch $@ .venv/run
