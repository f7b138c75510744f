# SPDX-License-Identifier: GPL-2.0
# The twohand command. Included by the top Makefile.

CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
TOOL_LIBRARIES := jansson libarchive zlib blkid inih ncursesw smartcols
TOOL_CPPFLAGS := -D_GNU_SOURCE -Itools -Itools/env -Imodule -Imodule/include \
	-Imodule/include/uapi
TOOL_WARNINGS := -Wall -Wextra -Wno-unused-parameter -Wno-missing-field-initializers \
	-Wmissing-prototypes $(WERROR)
TOOL_CFLAGS = -std=gnu11 -pthread $(TOOL_CPPFLAGS) $(TOOL_WARNINGS) $(CPPFLAGS) $(CFLAGS)
TOOL_LDLIBS = $(or $(shell $(PKG_CONFIG) --libs $(TOOL_LIBRARIES) 2>/dev/null),$(error \
	the command needs the development files of: $(TOOL_LIBRARIES). Run scripts/deps build)) \
	$(LIBBPF_LDLIBS) -ldl -lm

# "system", "none" or a folder that scripts/libbpf made. It is looked for once, if needed.
LIBBPF_USED := $(O)/obj/.libbpf
LIBBPF = $(eval LIBBPF := $(shell CC='$(CC) $(LDFLAGS)' PKG_CONFIG='$(PKG_CONFIG)' \
	scripts/libbpf --find "$$(cat $(LIBBPF_USED) 2>/dev/null)"))$(LIBBPF)
# $(call by_libbpf,OPTION OF PKG-CONFIG,FLAGS FOR A FOLDER)
by_libbpf = $(if $(filter system,$(LIBBPF)),$(shell $(PKG_CONFIG) $1 libbpf),$\
	$(if $(filter-out none,$(LIBBPF)),$2))
LIBBPF_CFLAGS = $(if $(filter-out none,$(LIBBPF)),-DHAVE_LIBBPF) \
	$(call by_libbpf,--cflags,-isystem "$(LIBBPF)/usr/include")
LIBBPF_LDLIBS = $(call by_libbpf,--libs,"$(LIBBPF)/libbpf.a" -l:libelf.so.1 -lz)

SHARED_SOURCES := $(wildcard module/common/*.c module/policy/*.c)
TOOL_SOURCES := $(SHARED_SOURCES) $(wildcard tools/*/*.c)
TOOL_OBJECTS := $(TOOL_SOURCES:%.c=$(O)/obj/%.o)

# Names what is missing, before the compiler fails on a header.
$(O)/obj/.libraries:
	@mkdir -p $(@D) && echo '$(TOOL_LDLIBS)' >$@

# Its time changes only when libbpf comes, goes or moves.
$(LIBBPF_USED): FORCE
	@mkdir -p $(@D) && echo '$(LIBBPF)' | cmp -s - $@ || echo '$(LIBBPF)' >$@

.PHONY: FORCE
LIBBPF_OBJECTS := $(O)/obj/tools/load/object.o $(O)/asan/tools/load/object.o
$(LIBBPF_OBJECTS): $(LIBBPF_USED)
$(LIBBPF_OBJECTS): private TOOL_CPPFLAGS += $(LIBBPF_CFLAGS)

$(O)/obj/%.o: %.c | $(O)/obj/.libraries
	@mkdir -p $(@D)
	$(call show,CC,$<)$(CC) $(TOOL_CFLAGS) -MMD -MP -c -o $@ $<

# A policy loaded with --load calls back into the command.
$(O)/twohand: $(TOOL_OBJECTS)
	$(call show,LD,$@)$(CC) $(TOOL_CFLAGS) $(LDFLAGS) -rdynamic -o $@ $^ $(TOOL_LDLIBS)

tools: $(O)/twohand

-include $(TOOL_OBJECTS:.o=.d)
