#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# A check for an experiment: each output must be like the first. Lines of JSON are figures, and may differ.
set -e
cat >.output
grep -v '^{"' .output | cksum >.latest
[ -e .first ] || cp .latest .first
test -s .output
cmp .first .latest
grep '^{"' .output || true
