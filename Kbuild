# SPDX-License-Identifier: GPL-2.0
obj-m := twohand.o

twohand-y := $(patsubst $(src)/%.c,%.o,$(sort $(wildcard $(src)/module/*.c \
	$(addprefix $(src)/module/,common/*.c policy/*.c store/*.c))))

ccflags-y := $(addprefix -I$(src)/module,/ /env /include /include/uapi)
ccflags-y += '-Dpr_fmt(format)=KBUILD_MODNAME ": " format'
