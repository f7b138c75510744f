# SPDX-License-Identifier: GPL-2.0

O ?= build
KDIR ?= /lib/modules/$(shell uname -r)/build

show = $(if $(V),,@printf '  %-7s %s\n' '$1' '$2';)

.PHONY: all module tools clean
.DELETE_ON_ERROR:

all: tools module ## build the module, against KDIR or the running kernel, and the command

module: ## build the module alone, as build/twohand.ko
	+@scripts/build-module '$(KDIR)' $(O)/module/native
	@cp $(O)/module/native/twohand.ko $(O)/

tools: ## build the command alone, as build/twohand

include tools/Makefile
include selftests/Makefile

clean: ## remove build/
	rm -rf $(O)
