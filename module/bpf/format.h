/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_BPF_FORMAT_H
#define _TWOHAND_BPF_FORMAT_H

#include <linux/types.h>

/*
 * snprintf() into TH_LOG_SIZE bytes. The first of the @count @words is the address of the format,
 * and the others are its values. They may be anything: what cannot be printed ends the line.
 */
void th_format_words(char *line, const u64 *words, u32 count);

#endif
