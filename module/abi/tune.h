/* SPDX-License-Identifier: GPL-2.0 */
/* Reading and changing the tunables. */
#ifndef _TWOHAND_ABI_TUNE_H
#define _TWOHAND_ABI_TUNE_H

struct th_engine;
struct th_policy_ops;
struct th_pool;
struct th_settings;

int th_tune_init(struct th_pool *pool);
void th_tune_exit(struct th_pool *pool);
int th_tune_one(struct th_pool *pool, int id, const char *text);
/* Takes "name=value name=value ...", and applies all of them or none. */
int th_tune_words(struct th_pool *pool, char *words);
/* Takes the pool's lock, under which the settings and the table of tunables stay as they are. */
const struct th_settings *th_tune_read_lock(struct th_pool *pool);
/* Calls @change, which adds or removes the rows of a policy, while nobody uses the table. */
void th_tune_change_rows(void (*change)(const struct th_policy_ops *ops),
			 const struct th_policy_ops *ops);

/* Stops the running policy at once, logs @why, and has the default take over. Needs the lock. */
void th_tune_dismiss(struct th_engine *e, const char *why);
/* For a policy with no owner that has been unregistered: returns when nothing uses it any more. */
void th_tune_forget(const struct th_policy_ops *ops);

#endif
