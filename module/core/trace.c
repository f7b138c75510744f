// SPDX-License-Identifier: GPL-2.0
/* The tracepoints are defined on the lowest floor, so that every floor may use them. */
#define CREATE_TRACE_POINTS
#include "core/trace.h"
