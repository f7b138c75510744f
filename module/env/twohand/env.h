/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What policies and module/common may use. The simulator and BPF have headers
 * of the same name, so the include path is all that differs between the builds.
 */
#ifndef _TWOHAND_ENV_H
#define _TWOHAND_ENV_H

#include <linux/bitops.h>
#include <linux/device/driver.h>
#include <linux/err.h>
#include <linux/hash.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/overflow.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/time64.h>
#include <linux/types.h>

#ifndef __arena
#define __arena
#endif

#endif
