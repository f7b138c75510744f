# SPDX-License-Identifier: GPL-2.0
# Installing and packaging. Included by the top Makefile.

PREFIX ?= /usr/local
PACKAGING := scripts/packaging

.PHONY: install uninstall deb test-install compile_commands.json

install uninstall: export DESTDIR := $(DESTDIR)
install uninstall: export PREFIX := $(PREFIX)

install: tools ## install the command and the source for DKMS (PREFIX, DESTDIR)
	@$(PACKAGING)/install $(O)

uninstall: ## remove what install put there, and the modules that DKMS built from it
	@$(PACKAGING)/install --remove

deb: ## make a Debian package, in build/
	@scripts/deps build deb
	@scripts/libbpf || echo 'without libbpf, the package cannot load policies in BPF' >&2
	@$(MAKE) --no-print-directory tools
	@$(PACKAGING)/deb $(O)

INSTALLS := install:6.1 install:6.12 install:newest
test-install: ## install both ways in the VM, with DKMS, on three kernels (slow)
	@scripts/run-tests $(INSTALLS)

compile_commands.json: ## describe the build of the command and the module to clangd
	@scripts/compile-commands '$(KDIR)' $(O)/bear
