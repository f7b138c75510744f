/* SPDX-License-Identifier: GPL-2.0 */
/* Saying why a request was refused or a fault failed. Both functions return @error. */
#ifndef _TWOHAND_CORE_LOG_H
#define _TWOHAND_CORE_LOG_H

#include <linux/types.h>

__printf(2, 3) int th_refuse(int error, const char *format, ...);
__printf(2, 3) int th_fail(int error, const char *format, ...);
ssize_t th_refusal_show(char *buf);

#endif
