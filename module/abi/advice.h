/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_ABI_ADVICE_H
#define _TWOHAND_ABI_ADVICE_H

/* A policy that has advise() is a listener, and so is a recording with context. */
int th_advice_listen(void);
void th_advice_unlisten(void);
void th_advice_exit(void);

#endif
