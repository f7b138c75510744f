# SPDX-License-Identifier: GPL-2.0
# Builds a policy for the simulator ("make so") and the kernel ("make module").
# In a copy of this folder, set TWOHAND to the checkout.

NAME ?= gclock
TWOHAND ?= ../..
O ?= $(TWOHAND)/build/examples
KDIR ?= /lib/modules/$(shell uname -r)/build
SYMVERS ?= $(TWOHAND)/build/module/native/Module.symvers
CFLAGS ?= -O2 -g -Wall

top := $(abspath $(TWOHAND))

.PHONY: all so module
all: so module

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
