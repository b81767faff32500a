# `make demo` and `make test` install everything they need into .venv. See docs/install.md.

PYTHON ?= python3
VENV ?= .venv
DEMO_DOMAIN_ID ?= 73

PACKAGE := lex_collision_avoidance
PREFIX := $(abspath $(VENV))
BIN := $(PREFIX)/bin
PIP := "$(BIN)/python" -m pip

# Set by the ROS wheels of another environment, this would stop ours from finding their libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
export AMENT_PREFIX_PATH := $(PREFIX)$(if $(AMENT_PREFIX_PATH),:$(AMENT_PREFIX_PATH))
export LD_LIBRARY_PATH := $(PREFIX)/lib$(if $(LD_LIBRARY_PATH),:$(LD_LIBRARY_PATH))
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
ifeq ($(ROS_DISTRO),humble)
export ROS_LOCALHOST_ONLY := 1
endif

# Each slow step leaves a stamp named after its inputs' contents, so a deleted input counts as a change
# and a touched one does not.
BUILD_INPUTS := CMakeLists.txt package.xml pyproject.toml setup.py \
	$(sort $(wildcard action/* cmake/* msg/* scripts/* srv/* $(PACKAGE)/assignment/*.[ch] \
		$(PACKAGE)/planning/booking/*.[ch]))
NODES := $(sort $(wildcard $(PACKAGE)/ros/*_node.py))
ROS := $(if $(ROS_DISTRO),sourced-$(ROS_DISTRO),wheels-$(or $(LEXCA_ROS_WHEELS),kilted))
CREATED := $(VENV)/.created-$(ROS)
BUILT := $(VENV)/.built-$(firstword $(shell { cksum $(BUILD_INPUTS); echo $(NODES); } | cksum))
EQUIPPED := $(VENV)/.equipped-$(firstword $(shell cksum pyproject.toml))

.NOTPARALLEL:
.PHONY: help demo test lint install clean

help:
	@echo "make demo     run the case study through the real nodes, and draw it in demo.gif"
	@echo "make test     run lint, types and tests"
	@echo "make lint     run lint and types only"
	@echo "make install  install into $(VENV), linked to this checkout"
	@echo "make clean    remove $(VENV) and the demo's output"

demo: install
	ROS_DOMAIN_ID=$(DEMO_DOMAIN_ID) "$(BIN)/lexca" fleet config/case_study.yaml --sim --once \
		--steering-noise 0.3 --trace demo.csv --plot demo.gif

test: lint
	PATH="$(BIN):$$PATH" python -m pytest $(PYTEST_ARGS)

lint: install $(EQUIPPED)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy" --strict $(PACKAGE)

# Keep what was generated or compiled, and replace the rest with links to the checkout. Files are linked
# one by one because `pip uninstall` would follow a linked folder and delete the sources.
install: $(BUILT)
	@set -e; \
	site=$$("$(BIN)/python" -c 'import sysconfig; print(sysconfig.get_path("platlib"))'); \
	share="$(PREFIX)/share/$(PACKAGE)"; \
	find "$$site/$(PACKAGE)" -mindepth 1 -maxdepth 1 \
		! -name action ! -name msg ! -name srv ! -name '*.so' -exec rm -r {} +; \
	rm -rf "$$share/config" "$$share/launch"; \
	link() { \
		find "$$2" -type f ! -name '*.pyc' ! -name '*.so' | while read -r file; do \
			mkdir -p "$$1/$${file%/*}" && ln -s "$(CURDIR)/$$file" "$$1/$$file" || exit; \
		done; \
	}; \
	link "$$site" $(PACKAGE); \
	link "$$share" config; \
	link "$$share" launch

clean:
	rm -rf "$(VENV)" demo.csv demo.gif

$(CREATED):
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10))' || \
		{ echo "Python 3.10 or newer is needed. Name one with: make PYTHON=python3.12 ..." >&2; exit 1; }
	@$(PYTHON) -c 'import ensurepip, venv' 2>/dev/null || \
		{ echo "$(PYTHON) cannot create environments. Try: sudo apt install python3-venv" >&2; exit 1; }
	@test -z "$(wildcard $(VENV)/.created-*)" || \
		{ echo "$(VENV) was made for another ROS 2. Run 'make clean' first, or set VENV." >&2; exit 1; }
	test -x "$(BIN)/pip" || $(PYTHON) -m venv $(if $(ROS_DISTRO),--system-site-packages) "$(VENV)"
	$(PIP) install --quiet 'pip>=25.1'
	@touch $@

$(BUILT): $(CREATED)
	@for compiler in $(firstword $(CC)) $(firstword $(CXX)); do command -v $$compiler >/dev/null || \
		{ echo "The compiler $$compiler is missing. Try: sudo apt install build-essential" >&2; exit 1; }; done
	@test -e "$$("$(BIN)/python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" || \
		{ echo "Python's C headers are missing. Try: sudo apt install python3-dev" >&2; exit 1; }
	@rm -f "$(VENV)"/.built-*
	@echo "Building the messages and the solver. This takes a few minutes."
	$(PIP) install --quiet .
	@touch $@

$(EQUIPPED): $(CREATED)
	@rm -f "$(VENV)"/.equipped-*
	$(PIP) install --quiet --group lint --group test
	@touch $@
