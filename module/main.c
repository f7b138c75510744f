// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <twohand/version.h>

#include "abi/advice.h"
#include "abi/debugfs.h"
#include "abi/device.h"
#include "abi/tune.h"
#include "bpf/ops.h"
#include "common/registry.h"
#include "core/pool.h"
#include "core/space.h"
#include "fault/calls.h"
#include "fault/private.h"
#include "io/io.h"
#include "io/store.h"
#include "io/writer.h"
#include "reclaim/claim.h"
#include "reclaim/flush.h"
#include "reclaim/scanner.h"
#include "reclaim/swapper.h"

static char *store = "ram";
module_param(store, charp, 0444);
MODULE_PARM_DESC(store, "ram, compressed, or a file or device prepared by 'twohand mkstore'");

/* Readies each floor's part of a new pool. */
static int init_pool(struct th_pool *pool)
{
	th_writer_init(pool);
	th_swapper_init(pool);
	th_flush_init(pool);
	return th_claims_init(pool);
}

static int __init twohand_init(void)
{
	struct th_pool *pool = th_pool_alloc();
	int err;

	if (!pool)
		return -ENOMEM;
	th_first_pool = pool;
	th_registry_init();
	err = init_pool(pool) ?: th_spaces_init(th_flush_all);
	if (err)
		goto out_pool;
	err = th_store_open(store);
	if (err)
		goto out_spaces;
	err = th_tune_init(pool);
	if (err)
		goto out_store;
	err = th_io_init();
	if (err)
		goto out_tune;
	err = th_scanner_start(pool);
	if (err)
		goto out_io;
	err = th_devices_register();
	if (err)
		goto out_scanner;
	th_debugfs_create(pool);
	th_bpf_init();
	return 0;

out_scanner:
	th_scanner_stop(pool);
out_io:
	th_io_exit();
out_tune:
	th_tune_exit(pool);
out_store:
	th_store_close();
out_spaces:
	th_spaces_exit();
out_pool:
	th_pool_free(pool);
	return err;
}

/*
 * Every open file, mapping and BPF policy has a reference to the module, so none is left. Once
 * the devices, debugfs and the scanner are gone, nobody starts new work. What remains is
 * I/O in flight, the swapper and the closing of lower files, which th_io_drain() and th_io_exit()
 * wait for. sync() can reach the pool until th_spaces_exit().
 */
static void __exit twohand_exit(void)
{
	struct th_pool *pool = th_first_pool;

	th_debugfs_remove();
	th_devices_unregister();
	th_advice_exit();
	th_calls_exit();
	th_private_exit();
	th_scanner_stop(pool);
	th_io_drain(pool);
	th_io_exit();
	th_tune_exit(pool);
	th_store_close();
	th_spaces_exit();
	th_pool_free(pool);
}

module_init(twohand_init);
module_exit(twohand_exit);

MODULE_DESCRIPTION("A page-reclaim laboratory: demand paging under a policy of your choice");
MODULE_VERSION(TWOHAND_VERSION);
MODULE_LICENSE("GPL");
