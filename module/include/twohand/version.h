/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_VERSION_H
#define _TWOHAND_VERSION_H

#define TWOHAND_VERSION "0.2.0"

#endif
