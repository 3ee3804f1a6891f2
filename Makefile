PYTHON ?= python3
VENV_PYTHON = .venv/bin/python
INSTALL = $(VENV_PYTHON) -m pip install --disable-pip-version-check

.PHONY: run test

run: .venv/installed
	$(VENV_PYTHON) -m elastovi.run +experiment=model_error

test: .venv/installed-for-tests
	$(VENV_PYTHON) -m ruff check .
	$(VENV_PYTHON) -m ruff format --check .
	$(VENV_PYTHON) -m mypy
	OMP_NUM_THREADS=1 $(VENV_PYTHON) -m pytest --numprocesses logical --maxprocesses 4 --dist loadfile

# torch goes first, so that the tested release is the one that satisfies the range in pyproject.toml.
.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("elastovi needs Python 3.11 to 3.13. Name one: make PYTHON=python3.12 ...")'
	$(VENV_PYTHON) -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv .venv
	@echo "Installing torch. On Linux its default build is several GB; docs/running.md has the smaller CPU build."
	$(INSTALL) torch==2.13.0
	$(INSTALL) --editable .
	touch $@

.venv/installed-for-tests: .venv/installed
	$(INSTALL) --editable ".[test]"
	touch $@
