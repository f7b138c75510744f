# SPDX-License-Identifier: GPL-2.0

O ?= build
KDIR ?= /lib/modules/$(shell uname -r)/build

show = $(if $(V)$(findstring s,$(firstword -$(MAKEFLAGS))),$(if $(V),,@),$\
	@printf '  %-7s %s\n' '$1' '$2';)

.PHONY: all module tools demo test test-all test-debug test-manual stress lint bench help clean
.DELETE_ON_ERROR:

all: tools module ## build the module, against KDIR or the running kernel, and the command

module: ## build the module alone, as build/twohand.ko
	+@scripts/build-module '$(KDIR)' $(O)/module/native
	@cp $(O)/module/native/twohand.ko $(O)/

tools: ## build the command alone, as build/twohand

demo: ## page fio in a VM, and plot it in build/out/; OPTIONS go to scripts/vm
	@scripts/demo $(value OPTIONS)

test: ## run the tests: those that need no module, and all but the slowest in a VM
	@scripts/run-tests host quick:default

test-all: ## run every test, on every kernel and architecture (hours without KVM)
	@scripts/run-tests host 6.12 6.1 newest arm64/6.12 arm64/6.12-16k harness debug \
		slow:debug manual $(INSTALLS)

test-debug: ## run the module's tests on a KASAN and lockdep kernel, which is built once
	@scripts/run-tests harness debug

MINUTES ?= 20
stress: ## run the stress test on that kernel for MINUTES=20, with SEED= or a new one
	@scripts/vm --kernel debug --timeout $$(($(MINUTES) * 60 + 900)) -- env \
		TWOHAND_SECONDS=$$(($(MINUTES) * 60)) TWOHAND_SEED=$(or $(SEED),$$(date +%s)) \
		build/selftests/guest/stress_test

test-manual: ## run the manual's commands that boot a VM (slow)
	@scripts/run-tests manual

lint: ## run checkpatch, shellcheck, flake8, mypy, sparse and the compiler's warnings
	@scripts/deps build vm lint
	@scripts/lint

bench: ## compare with Linux's reclaim; OPTIONS='--help' says how
	@scripts/bench/run $(value OPTIONS)

# Neither make nor a shell may expand the user's text on its way to the guest.
unexport CMD FILE OPTIONS POLICY
.PHONY: experiment run try
run: export TWOHAND_CMD := $(value CMD)
experiment run try: export TWOHAND_OPTIONS := $(value OPTIONS)
run: ## run CMD='...' on the pool in a VM, with OPTIONS='--frames 8M ...' for twohand run
	@scripts/run-in-vm --from-make

experiment: export TWOHAND_FILE := $(value FILE)
experiment: ## run the experiment in FILE=paper.ini in a VM, and draw it in build/out/paper/
	@scripts/experiment --from-make

try: export TWOHAND_POLICY := $(value POLICY)
try: ## build POLICY=mine.c, simulate it, run it beside Linux in a VM, and make a page of it
	@scripts/try --from-make

include tools/Makefile
include selftests/rules.mk
include scripts/packaging/rules.mk

help: ## list these targets
	@sed -n 's/^\([a-z_.-]*\):.*## \(.*\)/\1\t\2/p' $(MAKEFILE_LIST) | expand -t 23

clean: ## remove build/
	rm -rf $(O)
