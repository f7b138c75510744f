// SPDX-License-Identifier: GPL-2.0
/* An errno cannot name a rule, so the reason goes to the log and to sysfs. */
#include <linux/cred.h>
#include <linux/ratelimit.h>
#include <linux/sysfs.h>
#include <twohand/settings.h>

#include "common/engine.h"
#include "common/registry.h"
#include "core/log.h"

static DEFINE_SPINLOCK(reason_lock);
static char reason[TH_WHY_SIZE];

static __printf(2, 0) void explain(bool limit, const char *format, va_list args)
{
	char text[TH_WHY_SIZE];

	vsnprintf(text, sizeof(text), format, args);
	spin_lock(&reason_lock);
	strscpy(reason, text, sizeof(reason));
	spin_unlock(&reason_lock);
	if (limit)
		pr_warn_ratelimited("%s\n", text);
	else
		pr_warn("%s\n", text);
}

/* For a request that breaks a rule. Only root can fill the log with these. */
int th_refuse(int error, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	explain(!uid_eq(current_euid(), GLOBAL_ROOT_UID), format, args);
	va_end(args);
	return error;
}

/* For a fault or a transfer that failed, which can happen at any rate. */
int th_fail(int error, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	explain(true, format, args);
	va_end(args);
	return error;
}

int th_host_refuse_policy(int error, const char *why)
{
	return th_refuse(error, "%s", why);
}

/* A policy may print at every fault, and the log must keep room for the rest of the kernel. */
void th_host_log(const struct th_engine *e, const char *line)
{
	static DEFINE_RATELIMIT_STATE(limit, HZ, 100);

	if (__ratelimit(&limit))
		pr_info("%s: %s\n", e->chosen->name, line);
}

ssize_t th_refusal_show(char *buf)
{
	ssize_t len;

	spin_lock(&reason_lock);
	len = sysfs_emit(buf, "%s\n", reason);
	spin_unlock(&reason_lock);
	return len;
}
