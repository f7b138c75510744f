# SPDX-License-Identifier: GPL-2.0
# The test programs. Included by the top Makefile.
#
# host/*_test.{c,sh} need no module. The C ones link with the command's code,
# under ASan and UBSan. guest/*_test.{c,sh} load the module. Any other C file in
# guest/ is a program that those tests call.

SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
# The harness is the kernel's own, from the cached source.
HARNESS := $(O)/selftests/kselftest
# Its fixtures define functions without prototypes.
TEST_CFLAGS = $(filter-out -Wmissing-prototypes,$(TOOL_CFLAGS)) -isystem $(HARNESS) -Iselftests

$(HARNESS):
	@mkdir -p $(@D)
	@source=$$(scripts/kernel source) && ln -sfn "$$source/tools/testing/selftests" $@

SANITIZED_OBJECTS := $(patsubst %.c,$(O)/asan/%.o,$(filter-out tools/verbs/main.c,$(TOOL_SOURCES)))
HOST_TESTS := $(patsubst %.c,$(O)/%,$(wildcard selftests/host/*_test.c))
GUEST_PROGRAMS := $(patsubst %.c,$(O)/%,$(wildcard selftests/guest/*.c))
GUEST_OBJECTS := $(patsubst %.c,$(O)/%.o,$(wildcard selftests/lib/*.c))

$(O)/asan/%.o: %.c
	@mkdir -p $(@D)
	$(call show,CC ASAN,$<)$(CC) $(TOOL_CFLAGS) -O1 $(SANITIZE) -MMD -MP -c -o $@ $<

$(O)/asan/libtwohand.a: $(SANITIZED_OBJECTS)
	@rm -f $@ && $(AR) rcs $@ $^

$(HOST_TESTS): $(O)/%: %.c $(O)/asan/libtwohand.a | $(HARNESS)
	@mkdir -p $(@D)
	$(call show,CC,$<)$(CC) $(TEST_CFLAGS) -O1 $(SANITIZE) -MMD -MP -o $@ $< \
		$(O)/asan/libtwohand.a $(TOOL_LDLIBS)

$(GUEST_OBJECTS): $(O)/%.o: %.c | $(HARNESS)
	@mkdir -p $(@D)
	$(call show,CC,$<)$(CC) $(TEST_CFLAGS) -MMD -MP -c -o $@ $<

$(GUEST_PROGRAMS): $(O)/%: %.c $(GUEST_OBJECTS) | $(HARNESS)
	@mkdir -p $(@D)
	$(call show,CC,$<)$(CC) $(TEST_CFLAGS) -O1 $(LDFLAGS) -MMD -MP -o $@ $< $(GUEST_OBJECTS) -lm

$(O)/fuzz/trace_fuzz: selftests/fuzz/trace_fuzz.c $(wildcard tools/trace/*.[ch]) \
		$(addprefix tools/lib/,file.c list.c message.c text.c)
	@mkdir -p $(@D)
	$(call show,CLANG,$<)clang $(TOOL_CPPFLAGS) -Iselftests -g -O1 $(SANITIZE) \
		-fsanitize=fuzzer -o $@ $(filter %.c,$^) $(TOOL_LDLIBS)

# Policies from outside, for the simulator and for BPF, built as a user builds them.
POLICY_FOLDERS := Documentation/examples selftests/modules/policies selftests/bpf
POLICY_NAMES := $(basename $(notdir $(wildcard $(POLICY_FOLDERS:=/*.c))))
POLICY_NEEDS := Documentation/examples/Makefile module/bpf/compile module/bpf/rewrite.awk \
	$(wildcard $(addsuffix /twohand/*.h,module/include module/bpf/env tools/env))
HAS_BPF_CLANG = $(shell { clang-19 -dumpversion || clang -dumpversion; } 2>/dev/null | awk '$$0 + 0 >= 19')
POLICY_BUILDS := $(addprefix $(O)/selftests/guest/policies/,car.so gclock.so copier.so curious.so gossip.so \
	getscan.so hopper.so keeper.so nosy.so witness.so stride.so \
	$(if $(HAS_BPF_CLANG),$(POLICY_NAMES:=.bpf.o)))
make_policy = $(MAKE) -s -C $(<D) -f $(CURDIR)/Documentation/examples/Makefile $1 \
	TWOHAND=$(CURDIR) NAME=$* O=$(abspath $(@D))

define policy_rules
$(O)/selftests/guest/policies/%.so: $1/%.c $(POLICY_NEEDS)
	+$$(call show,CC,$$<)$$(call make_policy,so)
$(O)/selftests/guest/policies/%.bpf.o: $1/%.c $(POLICY_NEEDS)
	+$$(call show,CLANG,$$<)$$(call make_policy,bpf)
endef
$(foreach folder,$(POLICY_FOLDERS),$(eval $(call policy_rules,$(folder))))

# Programs that only the slow tests run. They need the packages of "scripts/deps slow".
SLOW := $(O)/selftests/guest/slow
HEAPS := $(addprefix $(SLOW)/heap-,plain static asan tsan mimalloc)
LINUX_MM_TESTS := $(addprefix $(SLOW)/,cow droppable madv_populate map_fixed_noreplace map_hugetlb \
	map_populate mdwe_test mkdirty mlock-random-test mlock2-tests mrelease_test mremap_dontunmap \
	mremap_test mseal_test soft-dirty)

$(SLOW)/heap-static: EXTRA := -static -DSTATIC
$(SLOW)/heap-asan: EXTRA := -fsanitize=address -static-libasan
$(SLOW)/heap-tsan: EXTRA := -fsanitize=thread -static-libtsan
$(SLOW)/heap-mimalloc: EXTRA := -DMIMALLOC -lmimalloc
$(SLOW)/cow: EXTRA := -luring
$(SLOW)/mlock-random-test: EXTRA := -lcap

$(HEAPS): selftests/slow/heap.c
	@mkdir -p $(@D)
	$(call show,CC,$@)$(CC) $(TOOL_CFLAGS) -O1 $(LDFLAGS) -pthread -o $@ $< $(EXTRA)

$(SLOW)/plugin.so: selftests/slow/plugin.c
	@mkdir -p $(@D)
	$(call show,CC,$<)$(CC) $(TEST_CFLAGS) $(LDFLAGS) -shared -fPIC -o $@ $<

# Linux's own Makefile would write into the cached source, which all architectures share.
LINUX_MM_CFLAGS = $(CPPFLAGS) -w -O1 -D_GNU_SOURCE= -I$(SLOW) -I$(HARNESS)/../../include/uapi

$(SLOW)/local_config.h:
	@mkdir -p $(@D)
	@echo '#define LOCAL_CONFIG_HAVE_LIBURING 1' >$@

$(SLOW)/%.o: | $(HARNESS) $(SLOW)/local_config.h
	$(call show,CC,mm/$*.c)$(CC) $(LINUX_MM_CFLAGS) -c -o $@ $(HARNESS)/mm/$*.c

$(LINUX_MM_TESTS): %: %.o $(SLOW)/vm_util.o $(SLOW)/thp_settings.o
	$(call show,LD,$@)$(CC) $(LDFLAGS) -pthread -o $@ $^ $(EXTRA)

$(SLOW)/cow-small: selftests/slow/no_huge_pages.c $(addprefix $(SLOW)/,cow.o vm_util.o thp_settings.o)
	$(call show,LD,$@)$(CC) $(CPPFLAGS) $(LDFLAGS) -Wl,--wrap=pagemap_is_populated -o $@ $^ -luring

.PHONY: selftests host-programs guest-programs slow-programs
slow-programs: $(HEAPS) $(SLOW)/plugin.so $(LINUX_MM_TESTS) $(SLOW)/cow-small
host-programs: $(HOST_TESTS) $(O)/selftests/guest/policies/gclock.so
guest-programs: $(GUEST_PROGRAMS) $(POLICY_BUILDS)
selftests: tools host-programs guest-programs

-include $(SANITIZED_OBJECTS:.o=.d) $(GUEST_OBJECTS:.o=.d) $(HOST_TESTS:=.d) $(GUEST_PROGRAMS:=.d)
