// SPDX-License-Identifier: GPL-2.0
#include "mapper.h"
#include "memory.h"

#define DM	"dmsetup --noudevsync "
#define NAME	"twohand-disk"

static void give_table(const char *table, const char *commands)
{
	th_shell("p=%ld d=%s; echo \"%s\" | %s", PAGE / 512, th_scratch(), table, commands);
}

void th_mapper_create(void)
{
	th_need_program("dmsetup");
	th_mapper_remove();
	th_scratch();
	th_need_kernel_module("dm-flakey");
	give_table(TH_HEALTHY, DM "create " NAME " && " DM "mknodes");
}

void th_load_on_mapper(const char *parameters)
{
	th_need_program("twohand");
	th_mapper_create();
	th_shell("twohand mkstore --force " TH_MAPPER " >/dev/null");
	th_load("store=" TH_MAPPER " %s", parameters);
}

void th_mapper_switch(const char *table)
{
	give_table(table, DM "reload " NAME " && " DM "resume --nolockfs " NAME);
}

void th_mapper_stall(void)
{
	th_shell(DM "suspend --nolockfs " NAME);
}

void th_mapper_resume(void)
{
	if (!access(TH_MAPPER, F_OK))
		th_shell(DM "resume " NAME);
}

void th_mapper_remove(void)
{
	if (!access(TH_MAPPER, F_OK))
		th_shell(DM "remove --retry " NAME " && " DM "mknodes");
}
