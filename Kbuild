# SPDX-License-Identifier: GPL-2.0
obj-m := twohand.o

twohand-folders := abi fault reclaim io core common policy
# BPF policies need the module's BTF, and a struct_ops that is open to modules. This export,
# of 6.12, was the last piece of that.
twohand-bpf := $(and $(CONFIG_DEBUG_INFO_BTF_MODULES),$(CONFIG_BPF_JIT),$(shell \
	grep -sw bpf_base_func_proto $(objtree)/Module.symvers))
twohand-folders += $(if $(twohand-bpf),bpf)
twohand-folders += $(if $(CONFIG_FUSE_PASSTHROUGH),files)
twohand-y := $(patsubst $(src)/%.c,%.o,$(sort $(wildcard $(src)/module/*.c \
	$(twohand-folders:%=$(src)/module/%/*.c))))

ccflags-y := $(addprefix -I$(src)/module,/ /env /include /include/uapi)
ccflags-y += '-Dpr_fmt(format)=KBUILD_MODNAME ": " format'

# BTF is made from debug information. These files have all that BPF and the tracepoints need,
# so the others can be built without, which is quicker.
$(foreach file,bpf/guard bpf/kfuncs bpf/ops core/trace,$(eval CFLAGS_module/$(file).o := -g))
ccflags-y += $(if $(twohand-bpf),-DTH_HAS_BPF)

# For module/compat.h. sparse has no __has_include.
ccflags-y += $(if $(wildcard $(srctree)/include/linux/folio_batch.h),-DTH_HAS_FOLIO_BATCH_H)
ccflags-y += $(shell grep -qs mapping_set_release_always $(srctree)/include/linux/pagemap.h && \
	echo -DTH_HAS_RELEASE_ALWAYS)
ccflags-y += $(shell grep -qs 'struct file_kattr' $(srctree)/include/linux/fileattr.h && \
	echo -DTH_HAS_FILE_KATTR)
# An export to certain modules alone has their names in a fifth column.
ccflags-y += $(shell awk '$$2 ~ /^(__flush_tlb_all|__pagevec_release|get_file_active|task_work_add)$$/ \
	&& NF == 4 { print "-DTH_EXPORTS_" $$2 }' $(wildcard $(objtree)/Module.symvers) </dev/null)
