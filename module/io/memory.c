// SPDX-License-Identifier: GPL-2.0
/*
 * The stores "ram" and "compressed". LZ4 is reached through the crypto API, which
 * loads it on demand, so that a plain insmod needs no other module first.
 */
#include <crypto/acompress.h>
#include <linux/memcontrol.h>
#include <linux/mm.h>
#include <linux/mutex.h>
#include <linux/scatterlist.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/xarray.h>

#include "core/log.h"
#include "core/slot.h"
#include "io/charge.h"
#include "io/io.h"
#include "io/memory.h"
#include "io/store.h"

/* A write must not wake the OOM killer. It may fail instead, and the page then stays resident. */
#define STORE_GFP	(GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)
/* This charges a cgroup at once, even past its limit: see charge.c. */
#define CHARGED_GFP	(GFP_ATOMIC | __GFP_ACCOUNT | __GFP_NOWARN)
/*
 * An entry of the xarray points to a copy of the page or, if it has this tag, to a
 * struct packed.
 */
#define PACKED		1
/* LZ4 can grow its input a little. */
#define BUFFER_SIZE	(2 * PAGE_SIZE)

struct packed {
	u32 size;
	u8 data[];
};

struct codec {
	struct mutex lock;
	struct acomp_req *request;
};

static DEFINE_XARRAY(entries);
static struct crypto_acomp *lz4;
static struct codec packer, unpacker;
static void *buffer;	/* for the packer's output, under its lock */

/* Returns the size of the result, or an error. */
static int transform(struct codec *codec, void *from, u32 size, void *to, u32 room)
{
	struct scatterlist source, target;
	int err;

	lockdep_assert_held(&codec->lock);
	sg_init_one(&source, from, size);
	sg_init_one(&target, to, room);
	acomp_request_set_params(codec->request, &source, &target, size, room);
	err = codec == &packer ? crypto_acomp_compress(codec->request) :
				 crypto_acomp_decompress(codec->request);
	return err ?: codec->request->dlen;
}

/* Returns NULL if the result is over half a page, which kmalloc() would round up to a page. */
static struct packed *pack(void *page, gfp_t gfp)
{
	struct packed *packed = NULL;
	int size;

	mutex_lock(&packer.lock);
	size = transform(&packer, page, PAGE_SIZE, buffer, BUFFER_SIZE);
	if (size > 0 && struct_size(packed, data, size) <= PAGE_SIZE / 2)
		packed = kmalloc(struct_size(packed, data, size), gfp);
	if (packed) {
		packed->size = size;
		memcpy(packed->data, buffer, size);
	}
	mutex_unlock(&packer.lock);
	return packed;
}

static void tally(void *entry, int sign)
{
	struct packed *packed = xa_untag_pointer(entry);
	long bytes = xa_pointer_tag(entry) == PACKED ? packed->size : PAGE_SIZE;

	atomic_long_add(sign, &th_store.compressed_pages);
	atomic_long_add(sign * bytes, &th_store.compressed_bytes);
}

static void *duplicate(void *page, gfp_t gfp)
{
	void *copy = (void *)__get_free_page(gfp);

	if (copy)
		copy_page(copy, page);
	return copy;
}

static void free_entry(void *entry)
{
	if (xa_pointer_tag(entry) == PACKED)
		kfree(xa_untag_pointer(entry));
	else
		free_page((unsigned long)entry);
}

static void *make_entry(void *page, gfp_t gfp)
{
	void *packed = lz4 ? pack(page, gfp) : NULL;

	return packed ? xa_tag_pointer(packed, PACKED) : duplicate(page, gfp);
}

/* Returns NULL if no cgroup is to pay, or if the machine must reclaim first. */
static void *make_charged_entry(struct th_pool *pool, void *page, const struct th_page *record)
{
	struct mem_cgroup *payer = th_charge_payer(pool, record), *before;
	void *entry;

	if (!payer)
		return NULL;
	before = set_active_memcg(payer);
	entry = make_entry(page, CHARGED_GFP);
	set_active_memcg(before);
	mem_cgroup_put(payer);
	return entry;
}

static int write_page(struct th_pool *pool, u32 slot, void *page, const struct th_page *record)
{
	void *entry = make_charged_entry(pool, page, record) ?: make_entry(page, STORE_GFP);
	int err;

	if (!entry)
		return -ENOMEM;
	err = xa_err(xa_store(&entries, slot, entry, STORE_GFP));
	if (err)
		free_entry(entry);
	else if (lz4)
		tally(entry, 1);
	return err;
}

static int read_page(u32 slot, void *page)
{
	void *entry = xa_load(&entries, slot);
	struct packed *packed = xa_untag_pointer(entry);
	int size;

	if (WARN_ON_ONCE(!entry))
		return -EIO;
	if (xa_pointer_tag(entry) != PACKED) {
		copy_page(page, entry);
		return 0;
	}
	mutex_lock(&unpacker.lock);
	size = transform(&unpacker, packed->data, packed->size, page, PAGE_SIZE);
	mutex_unlock(&unpacker.lock);
	return size == PAGE_SIZE ? 0 : -EIO;
}

static void memory_submit(struct th_io *io)
{
	u32 i;

	for (i = 0; i < io->nr && !io->error; i++) {
		void *page = page_address(io->vecs[i].bv_page);

		io->error = io->write ? write_page(io->pool, io->position + i, page, io->frames[i]->page) :
					read_page(io->position + i, page);
	}
	th_io_finish(io);
}

static void memory_forget(u32 slot)
{
	void *entry = xa_erase(&entries, slot);

	if (entry && lz4)
		tally(entry, -1);
	free_entry(entry);
}

static void memory_close(void)
{
	xa_destroy(&entries);
	kfree(buffer);
	if (packer.request)
		acomp_request_free(packer.request);
	if (unpacker.request)
		acomp_request_free(unpacker.request);
	if (lz4)
		crypto_free_acomp(lz4);
}

static const struct th_store_ops memory_ops = {
	.submit = memory_submit,
	.forget = memory_forget,
	.close = memory_close,
	.synchronous = true,
};

static int open_lz4(void)
{
	/* The mask asks for an implementation that answers at once. */
	struct crypto_acomp *tfm = crypto_alloc_acomp("lz4", 0, CRYPTO_ALG_ASYNC);

	if (IS_ERR(tfm))
		return th_refuse(PTR_ERR(tfm), "store=compressed needs the kernel's lz4 (CONFIG_CRYPTO_LZ4)");
	lz4 = tfm;
	mutex_init(&packer.lock);
	mutex_init(&unpacker.lock);
	packer.request = acomp_request_alloc(lz4);
	unpacker.request = acomp_request_alloc(lz4);
	buffer = kmalloc(BUFFER_SIZE, GFP_KERNEL);
	if (packer.request && unpacker.request && buffer)
		return 0;
	memory_close();
	return -ENOMEM;
}

int th_memory_store_open(bool compressed)
{
	u64 memory = totalram_pages();

	th_store.ops = &memory_ops;
	th_store.slots = min_t(u64, compressed ? 4 * memory : memory, TH_NO_SLOT - 1);
	th_store.in_memory = true;
	return compressed ? open_lz4() : 0;
}
