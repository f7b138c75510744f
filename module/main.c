// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <twohand/version.h>

#include "abi/advice.h"
#include "abi/debugfs.h"
#include "abi/device.h"
#include "abi/tune.h"
#include "bpf/ops.h"
#include "common/registry.h"
#include "core/space.h"
#include "fault/calls.h"
#include "fault/private.h"
#include "io/io.h"
#include "io/store.h"
#include "reclaim/flush.h"
#include "reclaim/scanner.h"

static char *store = "ram";
module_param(store, charp, 0444);
MODULE_PARM_DESC(store, "ram, compressed, or a file or device prepared by 'twohand mkstore'");

static int __init twohand_init(void)
{
	int err;

	th_registry_init();
	err = th_spaces_init(th_flush_all);
	if (err)
		return err;
	err = th_store_open(store);
	if (err)
		goto out_spaces;
	err = th_tune_init();
	if (err)
		goto out_store;
	err = th_io_init();
	if (err)
		goto out_tune;
	err = th_scanner_start();
	if (err)
		goto out_io;
	err = th_devices_register();
	if (err)
		goto out_scanner;
	th_debugfs_create();
	th_bpf_init();
	return 0;

out_scanner:
	th_scanner_stop();
out_io:
	th_io_exit();
out_tune:
	th_tune_exit();
out_store:
	th_store_close();
out_spaces:
	th_spaces_exit();
	return err;
}

/*
 * Every open file, mapping and BPF policy has a reference to the module, so none is left. Once
 * the devices, debugfs and the scanner are gone, nobody starts new work. What remains is
 * I/O in flight, the swapper and the closing of lower files, and th_io_exit() waits
 * for those. th_tune_exit() cancels the work that frees held frames. If a pipe or a device
 * still has a reference to a frame, the kernel frees that frame when the reference goes.
 */
static void __exit twohand_exit(void)
{
	th_debugfs_remove();
	th_devices_unregister();
	th_advice_exit();
	th_calls_exit();
	th_private_exit();
	th_scanner_stop();
	th_io_exit();
	th_tune_exit();
	th_store_close();
	th_spaces_exit();
}

module_init(twohand_init);
module_exit(twohand_exit);

MODULE_DESCRIPTION("A page-reclaim laboratory: demand paging under a policy of your choice");
MODULE_VERSION(TWOHAND_VERSION);
MODULE_LICENSE("GPL");
