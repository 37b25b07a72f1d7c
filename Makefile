PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# The main libyang binding has no wheel for Linux on other processors, so CESNET's is built there.
LIBYANG ?= $(if $(filter Linux,$(shell uname -s)),$(if $(filter x86_64,$(shell uname -m)),gnpy,cesnet),gnpy)

.PHONY: run test lint bench fuzz bindings constraints cesnet

run: .venv/.installed
	@exec $(BIN)/python -m tools.demo

test: .venv/.tools
	@$(BIN)/python -m compileall -q bridge
	$(BIN)/pytest --quiet --numprocesses auto --dist loadfile

lint: .venv/.tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m tools.generate --check

bench: .venv/.bench
	$(BIN)/python -m tools.bench $(ONLY)

fuzz: .venv/.bench
	set -e; for name in $(or $(ONLY),$$($(BIN)/python -c 'import tools.fuzz as f; print(*f.TARGETS)')); \
		do $(BIN)/python -m tools.fuzz $$name; done

bindings: .venv/.installed
	$(BIN)/python -m tools.generate

# Pins the newest releases that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear .venv-pins
	.venv-pins/bin/pip install --quiet --editable '.[test,lint,bench]'
	.venv-pins/bin/pip freeze --exclude-editable > constraints.txt
	rm -r .venv-pins

# The binding must match the system's library; for libyang 2 only 2.8.0 builds.
cesnet: $(BIN)/python
	@pkg-config --exists libyang || { echo "Install a C compiler, pkg-config and libyang2-dev or libyang-dev."; exit 1; }
	$(PIP) $(if $(filter 2.%,$(shell pkg-config --modversion libyang 2>/dev/null)),libyang==2.8.0,'libyang>=3,<4')

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --constraint constraints.txt --editable .
	$(if $(filter cesnet,$(LIBYANG)),$(MAKE) cesnet)
	@touch $@

# One of the tests' NETCONF clients needs an older paramiko, so both go into a folder of their own.
.venv/.tools: .venv/.installed
	$(PIP) --constraint constraints.txt --editable '.[test,lint]'
	$(PIP) --upgrade --no-deps --target .venv/old-client netconf==2.1.0 paramiko==3.5.1 sshutil==1.5.0 monotonic==1.6
	@touch $@

.venv/.bench: .venv/.tools
	$(PIP) --constraint constraints.txt --editable '.[bench]'
	@touch $@
