# SPDX-License-Identifier: GPL-2.0
# Builds a policy for BPF ("make bpf"), the simulator ("make so") or the kernel ("make module").
# In a copy of this folder, set TWOHAND to the checkout.

NAME ?= gclock
TWOHAND ?= ../..
O ?= $(TWOHAND)/build/examples
KDIR ?= /lib/modules/$(shell uname -r)/build
SYMVERS ?= $(TWOHAND)/build/module/native/Module.symvers
CFLAGS ?= -O2 -g -Wall

top := $(abspath $(TWOHAND))
# For a policy that includes libbpf's headers: those that scripts/libbpf unpacked, or the system's.
libbpf = $(filter /%,$(shell $(top)/scripts/libbpf --find 2>/dev/null))

.PHONY: all bpf so module
all: so module

bpf:
	mkdir -p $(O)
	$(top)/module/bpf/compile $(NAME).c $(O)/$(NAME).bpf.o $(libbpf:%=-isystem %/usr/include) $(BPF_CFLAGS)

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
