/* SPDX-License-Identifier: GPL-2.0 */
/* Reading and changing the tunables. */
#ifndef _TWOHAND_ABI_TUNE_H
#define _TWOHAND_ABI_TUNE_H

struct th_engine;
struct th_policy_ops;
struct th_settings;

int th_tune_init(void);
void th_tune_exit(void);
int th_tune_one(int id, const char *text);
/* Takes "name=value name=value ...", and applies all of them or none. */
int th_tune_words(char *words);
void th_tune_read(struct th_settings *settings);

/* Stops the running policy at once, logs @why, and has the default take over. Needs the lock. */
void th_tune_dismiss(struct th_engine *e, const char *why);
/* For a policy with no owner that has been unregistered: returns when nothing uses it any more. */
void th_tune_forget(const struct th_policy_ops *ops);

#endif
