# SPDX-License-Identifier: GPL-2.0

O ?= build
KDIR ?= /lib/modules/$(shell uname -r)/build

show = $(if $(V)$(findstring s,$(firstword -$(MAKEFLAGS))),$(if $(V),,@),$\
	@printf '  %-7s %s\n' '$1' '$2';)

.PHONY: all module tools demo test test-debug test-manual stress lint bench help clean
.DELETE_ON_ERROR:

all: tools module ## build the module, against KDIR or the running kernel, and the command

module: ## build the module alone, as build/twohand.ko
	+@scripts/build-module '$(KDIR)' $(O)/module/native
	@cp $(O)/module/native/twohand.ko $(O)/

tools: ## build the command alone, as build/twohand

demo: ## page fio in a VM, and plot free memory and scan rate in build/out/
	@scripts/demo

# The packages come first, so the tests are built by a make of their own.
define run_tests
	@scripts/deps build vm test
	@echo 'Building the tests'
	@$(MAKE) -s -j"$$(nproc)" selftests
	@scripts/run-tests $1
endef

test: ## run the tests, on the host and in a VM on Linux 6.1 and 6.12
	$(call run_tests,host 6.1 6.12)

test-debug: ## run them on a KASAN and lockdep kernel, which is built once
	$(call run_tests,debug)

MINUTES ?= 20
stress: ## run the stress test on that kernel for MINUTES=20, with SEED= or a new one
	@scripts/vm --kernel debug --timeout $$(($(MINUTES) * 60 + 900)) -- env \
		TWOHAND_SECONDS=$$(($(MINUTES) * 60)) TWOHAND_SEED=$(or $(SEED),$$(date +%s)) \
		build/selftests/guest/stress_test

test-manual: ## run the manual's commands that boot a VM (slow)
	$(call run_tests,manual)

lint: ## run checkpatch, shellcheck, sparse and the compiler's warnings
	@scripts/deps build vm lint
	@scripts/lint

bench: ## compare with Linux's reclaim; OPTIONS='--help' says how
	@scripts/bench/run $(value OPTIONS)

# Neither make nor a shell may expand the user's text on its way to the guest.
unexport CMD OPTIONS
.PHONY: run
run: export TWOHAND_CMD := $(value CMD)
run: export TWOHAND_OPTIONS := $(value OPTIONS)
run: ## run CMD='...' on the pool in a VM, with OPTIONS='--frames 8M ...' for twohand run
	@scripts/run-in-vm --from-make

include tools/Makefile
include selftests/Makefile
include scripts/packaging/rules.mk

help: ## list these targets
	@sed -n 's/^\([a-z_.-]*\):.*## \(.*\)/\1\t\2/p' $(MAKEFILE_LIST) | expand -t 23

clean: ## remove build/
	rm -rf $(O)
