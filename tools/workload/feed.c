// SPDX-License-Identifier: GPL-2.0
/*
 * A file is rewound. A pipe is copied as the runs read it, never ahead, since it
 * may stay open for ever. A terminal is left to the person at it.
 */
#include <fcntl.h>
#include <unistd.h>

#include "lib/message.h"
#include "program.h"

void th_feed_init(struct th_feed *feed, bool repeated)
{
	*feed = (struct th_feed){ .start = -1, .spool = -1, .pipe = -1 };
	if (!repeated || isatty(STDIN_FILENO))
		return;
	feed->start = lseek(STDIN_FILENO, 0, SEEK_CUR);
	if (feed->start >= 0)
		return;
	feed->spool = th_memory_file();
}

int th_feed_begin(struct th_feed *feed)
{
	int ends[2];

	if (feed->start >= 0)
		lseek(STDIN_FILENO, feed->start, SEEK_SET);
	if (feed->spool < 0)
		return STDIN_FILENO;
	if (pipe2(ends, O_CLOEXEC) || fcntl(ends[1], F_SETFL, O_NONBLOCK))
		th_die_at_limit("make a pipe for standard input");
	feed->pipe = ends[1];
	feed->sent = 0;
	feed->spooled_before = feed->spooled;
	return ends[0];
}

struct pollfd th_feed_waits_for(const struct th_feed *feed)
{
	if (feed->pipe < 0 || feed->sent < feed->spooled || feed->drained)
		return (struct pollfd){ .fd = feed->pipe, .events = POLLOUT };
	return (struct pollfd){ .fd = STDIN_FILENO, .events = POLLIN };
}

void th_feed_step(struct th_feed *feed)
{
	char block[1 << 16];
	ssize_t n;

	if (feed->sent < feed->spooled) {
		n = pread(feed->spool, block, sizeof(block), feed->sent);
		n = n > 0 ? write(feed->pipe, block, n) : -1;
		if (n > 0)
			feed->sent += n;
		else if (errno != EAGAIN)
			th_feed_end(feed);
	} else if (feed->drained) {
		th_feed_end(feed);
	} else {
		n = read(STDIN_FILENO, block, sizeof(block));
		feed->drained = !n || (n < 0 && errno != EAGAIN);
		if (n > 0 && write(feed->spool, block, n) != n)
			th_die("no room to keep standard input for the later runs. Give it as a file");
		feed->spooled += max(n, 0);
	}
}

void th_feed_end(struct th_feed *feed)
{
	if (feed->pipe >= 0)
		close(feed->pipe);
	feed->pipe = -1;
}
