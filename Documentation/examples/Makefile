# SPDX-License-Identifier: GPL-2.0
# Builds a policy for BPF ("make bpf"), the simulator ("make so") or the kernel ("make module").
# In a copy of this folder, set TWOHAND to the checkout.

NAME ?= gclock
TWOHAND ?= ../..
O ?= $(TWOHAND)/build/examples
KDIR ?= /lib/modules/$(shell uname -r)/build
SYMVERS ?= $(TWOHAND)/build/module/native/Module.symvers
CFLAGS ?= -O2 -g -Wall
CLANG ?= $(firstword $(shell command -v clang-19) clang)
# Linux 6.12 cannot extend the sign as it loads from an arena. Inlining everything makes the
# kernel's limit on loops hold for a whole call, and not for each function that it enters.
BPF_CFLAGS ?= -O2 -g -Wall -mcpu=v4 -mllvm -disable-ldsx -mllvm -inline-threshold=1000000

top := $(abspath $(TWOHAND))

.PHONY: all bpf so module
all: so module

bpf:
	mkdir -p $(O)
	$(CLANG) --target=bpf $(BPF_CFLAGS) -I$(top)/module/bpf/env -I$(top)/module/include \
		-c -o $(O)/$(NAME).bpf.o $(NAME).c

so:
	mkdir -p $(O)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -shared -fPIC -I$(top)/tools/env -I$(top)/module/include \
		-o $(O)/$(NAME).so $(NAME).c

# Kbuild writes beside the source, so it gets a link to that.
module: $(SYMVERS)
	mkdir -p $(O)
	ln -sf $(abspath $(NAME).c) $(O)/
	echo 'obj-m := $(NAME).o' >$(O)/Kbuild
	echo 'ccflags-y := -I$(top)/module/env -I$(top)/module/include' >>$(O)/Kbuild
	env -u MAKEFLAGS -u O $(MAKE) -C $(KDIR) M=$(abspath $(O)) \
		KBUILD_EXTRA_SYMBOLS=$(abspath $(SYMVERS)) modules

$(SYMVERS):
	$(error there is no $@. Build twohand's module first, or set SYMVERS)
