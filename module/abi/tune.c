// SPDX-License-Identifier: GPL-2.0
/* Changing the tunables: everything that can fail comes first, then one commit. */
#include <linux/bitmap.h>
#include <linux/jiffies.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/workqueue.h>
#include <twohand/policy.h>

#include "abi/advice.h"
#include "abi/tune.h"
#include "common/engine.h"
#include "common/parameters.h"
#include "compat.h"
#include "core/context.h"
#include "core/frame.h"
#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/rmap.h"
#include "core/shootdown.h"
#include "core/space.h"
#include "core/wait.h"
#include "io/store.h"
#include "policy/builtin.h"
#include "reclaim/scanner.h"
#include "reclaim/share.h"
#include "reclaim/swapper.h"

/* A change of "frames" waits this long for the writes of spaces that no longer exist. */
#define WRITE_WAIT (2 * HZ)

static DEFINE_MUTEX(tune_lock);

struct change {
	struct th_pool *pool;
	struct th_settings settings;
	struct th_frame_table table;	/* a new table, if "frames" changes */
	struct th_engine *engine;	/* a new engine, if the policy starts afresh */
	struct th_engine *fetcher;	/* likewise for the read-ahead policy */
	char why[TH_WHY_SIZE];
};

/* Module parameters gather here until the module starts. */
static struct th_settings parameters;

static int parameter_set(const char *text, const struct kernel_param *param)
{
	const struct th_tunable *tunable = param->arg;
	char why[TH_WHY_SIZE];
	int err = th_settings_parse(&parameters, tunable - th_tunables, text, why);

	return err ? th_refuse(err, "%s", why) : 0;
}

static const struct kernel_param_ops parameter_ops = { .set = parameter_set };

#define PARAMETER(name, unit, lowest, highest, choices, help)				\
	module_param_cb(name, &parameter_ops, (void *)&th_tunables[TH_TUNABLE_##name], 0);	\
	MODULE_PARM_DESC(name, help);							\
	static void __maybe_unused check_row_##name(void)				\
	{										\
		BUILD_BUG_ON((lowest) > (highest));					\
		BUILD_BUG_ON((TH_UNIT_##unit == TH_UNIT_CHOICE) == __same_type(choices, NULL));	\
	}

TH_TUNABLES(PARAMETER)

/* The parameters of built-in policies have no rows yet, so their values wait as text. */
static int parse_given(struct change *c, const char *name, const char *text)
{
	return text ? th_settings_parse(&c->settings, th_tunable_find(name), text, c->why) : 0;
}

#define GIVEN(name)						\
	static char *given_##name;				\
	module_param_named(name, given_##name, charp, 0);	\
	MODULE_PARM_DESC(name, "of a built-in policy: see 'twohand set --help'");	\
	static int parse_##name(struct change *c)		\
	{							\
		return parse_given(c, #name, given_##name);	\
	}
#define PARSER(name)	parse_##name,

TH_BUILTIN_PARAMETERS(GIVEN)

static int parse_all_given(struct change *c)
{
	static int (*const parsers[])(struct change *c) = { TH_BUILTIN_PARAMETERS(PARSER) };
	int i, err = 0;

	for (i = 0; i < ARRAY_SIZE(parsers) && !err; i++)
		err = parsers[i](c);
	return err;
}

static void destroy_engine(struct th_engine *engine)
{
	const struct th_policy_ops *ops;

	if (!engine)
		return;
	ops = engine->chosen;
	th_engine_destroy(engine);
	if (ops->advise)
		th_advice_unlisten();
	th_policy_put(ops);
}

static int create_engine(struct change *c, enum th_seam seam)
{
	bool replaces = seam == TH_REPLACES;
	const char *name = th_policy_chosen(&c->settings, seam);
	const struct th_policy_ops *ops = th_policy_get(seam, name);
	int err;

	if (!ops) {
		snprintf(c->why, sizeof(c->why), replaces ?
			 "there is no policy named %s: /sys/class/misc/twohand/policy lists them, and one that needs the future runs only in 'twohand sim'" :
			 "there is no read-ahead policy named %s: /sys/class/misc/twohand/fetch lists them",
			 name);
		return -EINVAL;
	}
	err = ops->advise ? th_advice_listen() : 0;
	if (!err) {
		err = th_engine_create(replaces ? &c->engine : &c->fetcher, ops, &c->settings, c->pool);
		if (err && ops->advise)
			th_advice_unlisten();
	}
	if (err) {
		snprintf(c->why, sizeof(c->why), "policy %s could not start (error %d)", name, err);
		th_policy_put(ops);
	}
	return err;
}

static int check_pool_empty(struct change *c)
{
	struct th_pool *pool = c->pool;
	unsigned long end = jiffies + WRITE_WAIT;

	while (!pool->nr_spaces && pool->nr_busy && time_before(jiffies, end))
		if (th_pool_wait(pool, NULL, WRITE_WAIT))
			break;
	if (!pool->nr_spaces) {
		th_frames_drain_and_reap(pool);
		th_frames_replace_held(pool, TH_ROOT_UID);
	}
	if (pool->nr_spaces)
		snprintf(c->why, sizeof(c->why),
			 "frames cannot change while spaces exist (%u): end their processes, and 'drop' the shared one",
			 pool->nr_spaces);
	else if (pool->nr[TH_FREE] != pool->table.size)
		snprintf(c->why, sizeof(c->why), "frames cannot change while I/O or a pipe holds %u of them",
			 pool->table.size - pool->nr[TH_FREE]);
	else
		return 0;
	return -EBUSY;
}

static int check_against_pool(struct change *c)
{
	struct th_pool *pool = c->pool;

	th_assert_locked(pool);
	if (c->settings.frames != pool->table.size && check_pool_empty(c))
		return -EBUSY;
	if (c->settings.store_size < pool->store_used) {
		snprintf(c->why, sizeof(c->why), "store_size (%u) must be at least the %u slots in use",
			 c->settings.store_size, pool->store_used);
		return -EINVAL;
	}
	return th_shares_check(pool, &c->settings, c->why);
}

static int prepare(struct change *c)
{
	struct th_pool *pool = c->pool;
	enum th_seam seam;
	bool resize;
	int err;

	err = th_settings_resolve(&c->settings, c->why);
	if (err)
		return err;
	resize = c->settings.frames != pool->table.size;
	if (resize) {
		c->settings.store_default = th_store_default_size(c->settings.frames);
		err = th_settings_resolve(&c->settings, c->why);
		if (err)
			return err;
		th_pool_lock(pool);
		err = check_pool_empty(c);
		th_pool_unlock(pool);
		err = err ?: th_frame_table_create(pool, &c->table, c->settings.frames, c->why);
	}
	for (seam = 0; seam < TH_NR_SEAMS && !err; seam++)
		if (resize || c->settings.written & th_restarting_tunables(&c->settings, seam))
			err = create_engine(c, seam);
	return err;
}

/* Puts the new engine in place, and tells its policy of the resident pages in frame order. */
static void switch_engine(struct change *c)
{
	struct th_pool *pool = c->pool;
	struct th_engine *e = c->engine;
	struct th_page *page;
	u32 i;

	e->policy.settings = &pool->settings;
	if (pool->engine) {
		e->scanned = pool->engine->scanned;
		e->swept = pool->engine->swept;
		e->forced = pool->engine->forced;
	}
	swap(c->engine, pool->engine);
	for (i = 0; i < pool->table.size; i++) {
		if (!th_frame_listed(th_frame(pool, i)))
			continue;
		page = th_frame(pool, i)->page;
		th_engine_fill(e, i, th_page_key(page), th_engine_miss(e, th_page_key(page)));
		cond_resched();
	}
}

/* Unless refbit=hardware, only faults show references, so pages must be unmapped to be seen. */
static void unmap_everything(struct th_pool *pool)
{
	u32 i, n = 0;

	for (i = 0; i < pool->table.size; i++) {
		if (th_frame(pool, i)->state == TH_ACTIVE && th_mapcount(th_frame(pool, i)->folio))
			th_rmap_unmap(&pool->cursor, th_frame(pool, i));
		th_pool_relax_every(pool, &n);
	}
}

static void commit(struct change *c)
{
	struct th_pool *pool = c->pool;
	const struct th_settings *s = &pool->settings;
	bool new_refbit = c->settings.refbit != s->refbit;
	bool new_allocation = c->settings.allocation != s->allocation;

	pool->stats.changes += c->engine || c->fetcher || memcmp(s->values, c->settings.values, sizeof(s->values));
	pool->settings = c->settings;
	if (c->table.size) {
		th_frame_table_install(pool, &c->table);
		th_swapper_restart(pool);
		if (!s->store_size && !s->store_default)
			pr_warn("the pool leaves no memory for the store, so no dirty page can be evicted: lower frames, or use a store on a disk\n");
	}
	if (c->engine)
		switch_engine(c);
	if (c->fetcher) {
		c->fetcher->policy.settings = s;
		swap(c->fetcher, pool->fetcher);
	}
	th_engine_retune(pool->engine);
	th_engine_retune(pool->fetcher);
	th_context_reconsider(pool);
	if (s->reclaim == TH_RECLAIM_DEMAND)
		th_frames_empty_cache(pool);
	if (new_allocation)
		th_shares_restart(pool);
	th_shares_fit(pool);
	th_shares_update(pool);
	th_scanner_retune(pool);
	th_pool_changed(pool);
	if (new_refbit && s->refbit != TH_REFBIT_HARDWARE)
		unmap_everything(pool);
}

/*
 * Commits the change, unless parsing it gave @err or a check fails. Frees @c and drops
 * tune_lock.
 */
static int apply(struct change *c, int err)
{
	struct th_pool *pool = c->pool;

	lockdep_assert_held(&tune_lock);
	err = err ?: prepare(c);
	if (!err) {
		th_pool_lock(pool);
		err = check_against_pool(c);
		if (!err)
			commit(c);
		th_pool_flush_unlock(pool);
	}
	if (err)
		th_refuse(err, "%s", c->why);
	destroy_engine(c->engine);
	destroy_engine(c->fetcher);
	th_frame_table_destroy(&c->table);
	mutex_unlock(&tune_lock);
	kfree(c);
	return err;
}

/* Starts a change with a copy of @from. Takes tune_lock, which is enough for reading settings. */
static struct change *begin(struct th_pool *pool, const struct th_settings *from)
{
	struct change *c = kzalloc(sizeof(*c), GFP_KERNEL);

	if (!c)
		return ERR_PTR(-ENOMEM);
	if (mutex_lock_killable(&tune_lock)) {
		kfree(c);
		return ERR_PTR(-EINTR);
	}
	c->pool = pool;
	c->settings = *from;
	c->settings.written = 0;
	return c;
}

int th_tune_one(struct th_pool *pool, int id, const char *text)
{
	struct change *c = begin(pool, &pool->settings);

	return IS_ERR(c) ? PTR_ERR(c) : apply(c, th_settings_parse(&c->settings, id, text, c->why));
}

int th_tune_words(struct th_pool *pool, char *words)
{
	struct change *c = begin(pool, &pool->settings);

	return IS_ERR(c) ? PTR_ERR(c) :
			   apply(c, th_settings_parse_words(&c->settings, words, c->why));
}

/* Starts the defaults. Until then, or if memory runs out, th_engine_dismiss() has a stand-in. */
static void replace_dismissed(struct work_struct *work)
{
	struct th_pool *pool = container_of(work, struct th_pool, takeover);
	struct change *c = begin(pool, &pool->settings);

	if (IS_ERR(c))
		return;
	/* If somebody has chosen a policy meanwhile, it stays. */
	th_pool_lock(pool);
	if (th_engine_dismissed(pool->engine))
		th_settings_parse(&c->settings, TH_TUNABLE_policy, "auto", c->why);
	if (th_engine_dismissed(pool->fetcher))
		th_settings_parse(&c->settings, TH_TUNABLE_fetch, "auto", c->why);
	th_pool_unlock(pool);
	apply(c, 0);
}

/* @e is one of the pool's two engines. */
void th_tune_dismiss(struct th_engine *e, const char *why)
{
	struct th_pool *pool = e->host;

	th_assert_locked(pool);
	if (th_engine_dismissed(e))
		return;
	pr_warn("policy %s %s, so %s takes over\n", e->ops->name, why,
		e == pool->engine ? TH_DEFAULT_POLICY : "fetch=" TH_DEFAULT_FETCH);
	th_engine_dismiss(e);
	pool->stats.changes++;
	queue_work(system_long_wq, &pool->takeover);
}

void th_tune_forget(const struct th_policy_ops *ops)
{
	struct th_pool *pool = th_first_pool;
	struct th_engine *e;
	bool runs;

	/* Whoever found the policy before it left the registry holds tune_lock. */
	mutex_lock(&tune_lock);
	th_pool_lock(pool);
	e = th_seam_of(ops) == TH_REPLACES ? pool->engine : pool->fetcher;
	runs = e->chosen == ops;
	if (runs) {
		th_tune_dismiss(e, "was detached");
		/* The engine outlives @ops if the default cannot start. */
		e->chosen = e->ops;
	}
	th_pool_unlock(pool);
	mutex_unlock(&tune_lock);
	if (runs && ops->advise)
		th_advice_unlisten();
	flush_work(&pool->takeover);
}

void th_tune_change_rows(void (*change)(const struct th_policy_ops *ops),
			 const struct th_policy_ops *ops)
{
	struct th_pool *pool = th_first_pool;

	mutex_lock(&tune_lock);
	th_pool_lock(pool);
	change(ops);
	th_parameters_preset(&pool->settings);
	th_pool_unlock(pool);
	mutex_unlock(&tune_lock);
}

const struct th_settings *th_tune_read_lock(struct th_pool *pool)
{
	/* A dismissed policy must not be shown as running. */
	flush_work(&pool->takeover);
	th_pool_lock(pool);
	return &pool->settings;
}

int th_tune_init(struct th_pool *pool)
{
	const char *no_bit = th_why_no_accessed_bit(), *no_batching = th_why_no_batching();
	struct change *c;

	if (no_bit)
		pr_notice("refbit=fault takes the place of refbit=hardware: %s\n", no_bit);
	if (no_batching)
		pr_info("shootdown=plain takes the place of shootdown=batched: %s\n", no_batching);
	parameters.no_hardware_bit = no_bit;
	parameters.no_batching = no_batching;
	parameters.store_slots = th_store.slots;
	INIT_WORK(&pool->takeover, replace_dismissed);
	c = begin(pool, &parameters);
	return IS_ERR(c) ? PTR_ERR(c) : apply(c, parse_all_given(c));
}

void th_tune_exit(struct th_pool *pool)
{
	flush_work(&pool->takeover);
	destroy_engine(pool->engine);
	destroy_engine(pool->fetcher);
}
