/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_LOAD_VERDICT_H
#define _TWOHAND_LOAD_VERDICT_H

/*
 * What matters in the verifier's @log of the rejected @program: the callback, the source
 * line and the reason. The log may have lost its start. Returns a string that the caller
 * frees, or NULL if the log gives no reason.
 */
char *th_verdict(const char *program, const char *log);

#endif
