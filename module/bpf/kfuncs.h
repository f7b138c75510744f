/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_BPF_KFUNCS_H
#define _TWOHAND_BPF_KFUNCS_H

int th_kfuncs_register(void);

#endif
