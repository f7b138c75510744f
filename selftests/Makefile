# SPDX-License-Identifier: GPL-2.0
# The tests that load the module, as standard kselftests for a VM of your own:
#
#   make -C selftests run_tests
#   make -C selftests install INSTALL_PATH=...    and then its run_kselftest.sh
#
# They use the installed module. Documentation/testing.rst says what else they need.

top := $(abspath ..)
KDIR ?= /lib/modules/$(shell uname -r)/build
KSELFTEST := $(shell $(top)/scripts/kernel source)/tools/testing/selftests
$(if $(wildcard $(KSELFTEST)/lib.mk),,$(error the kernel's lib.mk cannot be had))

OUTPUT := $(top)/build/selftests/guest
programs := $(patsubst guest/%.c,$(OUTPUT)/%,$(wildcard guest/*.c))
modules := $(if $(wildcard $(KDIR)/Makefile),$(addprefix $(OUTPUT)/,\
	Module.symvers car.ko gclock.ko $(notdir $(patsubst %.c,%.ko,$(wildcard modules/policies/*.c)))))

TEST_CUSTOM_PROGS := $(filter %_test,$(programs))
TEST_PROGS := $(wildcard guest/*_test.sh)
TEST_FILES := $(filter-out %_test,$(programs)) $(OUTPUT)/policies $(modules) \
	$(wildcard $(OUTPUT)/slow) fixtures $(top)/scripts/bpftrace
TEST_INCLUDES := $(wildcard lib/*.sh)
COLLECTION := twohand
OVERRIDE_TARGETS := 1
EXTRA_CLEAN := $(OUTPUT)

# lib.mk installs one collection. In the kernel, the Makefile above it adds the runner.
ifdef INSTALL_PATH
export SRC_PATH := $(CURDIR)
OBJ_PATH := $(abspath $(INSTALL_PATH))
override INSTALL_PATH := $(OBJ_PATH)/$(COLLECTION)
install: runner
endif

include $(KSELFTEST)/lib.mk

# The runner finds "settings" by itself only inside the kernel's tree, or once installed.
run_tests: export kselftest_override_timeout := $(shell sed -n 's/^timeout=//p' settings)
run_tests: export PATH := $(PATH):$(top)/build

.PHONY: programs modules runner
all: programs $(if $(modules),modules)

programs:
	@$(top)/scripts/deps build kselftest
	@$(MAKE) -s -C $(top) O=build tools guest-programs

# Policies for the tests to load. They need the symbol versions of a build of the module.
modules: programs
	@$(top)/scripts/build-module --extras '$(KDIR)' $(top)/build/module/native
	@cp $(top)/build/module/native/Module.symvers $(top)/build/module/native/extras/*/*.ko $(OUTPUT)

runner:
	@mkdir -p $(OBJ_PATH)
	@cp -r $(KSELFTEST)/run_kselftest.sh $(KSELFTEST)/kselftest $(OBJ_PATH)
	@$(MAKE) -s emit_tests >$(OBJ_PATH)/kselftest-list.txt
