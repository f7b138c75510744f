/* SPDX-License-Identifier: GPL-2.0 */
/* A test that runs once on each file system, which is new and mounted on "disk". */
#ifndef _SELFTESTS_FILE_TEST_H
#define _SELFTESTS_FILE_TEST_H

#include <linux/fs.h>
#include <sys/mount.h>

#include "pool_test.h"

FIXTURE(on) {
};

FIXTURE_VARIANT(on) {
	const char *type;
};

FIXTURE_VARIANT_ADD(on, ext4) {
	.type = "ext4",
};

FIXTURE_VARIANT_ADD(on, xfs) {
	.type = "xfs",
};

FIXTURE_VARIANT_ADD(on, btrfs) {
	.type = "btrfs",
};

FIXTURE_VARIANT_ADD(on, tmpfs) {
	.type = "tmpfs",
};

FIXTURE_SETUP(on)
{
	th_start_fixture(_metadata);
	th_mount_disk(variant->type);
}

FIXTURE_TEARDOWN_PARENT(on)
{
	int folder = open("disk", O_RDONLY);

	ioctl(folder, FITHAW, 0);
	close(folder);
	EXPECT_TRUE(th_unload());
	EXPECT_TRUE(TH_EVENTUALLY(!umount("disk") || errno != EBUSY));
}

#define FILE_TEST(name) TEST_F_TIMEOUT(on, name, 400)

#endif
