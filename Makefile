# SPDX-License-Identifier: GPL-2.0

O ?= build
KDIR ?= /lib/modules/$(shell uname -r)/build

show = $(if $(V)$(findstring s,$(firstword -$(MAKEFLAGS))),$(if $(V),,@),@printf '  %-7s %s\n' '$1' '$2';)

.PHONY: all module tools clean
.DELETE_ON_ERROR:

all: tools module ## build the module, against KDIR or the running kernel, and the command

module: ## build the module alone, as build/twohand.ko
	+@scripts/build-module '$(KDIR)' $(O)/module/native
	@cp $(O)/module/native/twohand.ko $(O)/

tools: ## build the command alone, as build/twohand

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

clean: ## remove build/
	rm -rf $(O)
