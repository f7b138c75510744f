/* SPDX-License-Identifier: GPL-2.0 */
/* The module, for the tests that load it. Unless named "try", a call that fails ends the test. */
#ifndef _SELFTESTS_MODULE_H
#define _SELFTESTS_MODULE_H

#include <fcntl.h>
#include <linux/twohand.h>
#include <sys/ioctl.h>
#include <twohand/env.h>
#include <unistd.h>

#include "machine.h"

#define TH_SYSFS	"/sys/class/misc/twohand/"
#define TH_DEBUGFS	"/sys/kernel/debug/twohand/"

__printf(1, 2) _Noreturn void th_fatal(const char *format, ...);
void th_insist(int error, const char *what);

/* The "try" calls return 0 or an errno. */
__printf(1, 2) int th_try_load(const char *format, ...);
/* A test that timed out had no chance to unload. */
#define th_load(...)	(th_unload(), th_insist(th_try_load(__VA_ARGS__), "insmod " #__VA_ARGS__))
/* Loads a policy's module from beside twohand's. Returns false if it was not built. */
bool th_add_policy(const char *name);
int th_try_rmmod(void);
/* Whether every frame and slot was free again. Unloads the module in any case. */
bool th_unload(void);

__printf(2, 3) int th_try_write(const char *path, const char *format, ...);
#define th_write(...)		th_insist(th_try_write(__VA_ARGS__), "writing " #__VA_ARGS__)
#define th_tune(...)		th_write(TH_DEBUGFS "tunables", __VA_ARGS__)
#define th_try_tune(...)	th_try_write(TH_DEBUGFS "tunables", __VA_ARGS__)
#define th_control(...)		th_write(TH_DEBUGFS "control", __VA_ARGS__)

/* The file's text, in a buffer that the next call reuses. */
const char *th_read(const char *path);
long th_tunable(const char *name);
long th_stat(const char *name);
/* Whether the latest refusal, or the kernel log since the load, holds @text. */
bool th_refused(const char *text);
bool th_logged(const char *text);

__printf(1, 2) void th_shell(const char *format, ...);
double th_seconds(void);
bool th_debug_kernel(void);
/* @pages, or a quarter of it on the debug kernel, where a miss takes milliseconds. */
long th_bulk(long pages);

/* Polls for up to 30 seconds. */
#define TH_EVENTUALLY(condition) ({				\
	double end_ = th_seconds() + 30;			\
	bool true_;						\
								\
	while (!(true_ = (condition)) && th_seconds() < end_)	\
		usleep(5000);					\
	true_;							\
})

#endif
