// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: redis_client SOCKET KEYS REQUESTS
 *
 * Waits for a Redis server, fills it, and times seeded requests, one at a time. Keys
 * follow Zipf's law, and one request in ten writes. It then shuts the server down, and
 * prints a checksum of the replies and, as JSON, the throughput and the 99th percentile.
 */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#define VALUE_BYTES	1000
#define FILL_BATCH	50
#define PATIENCE_MS	120000
/* A prime. Multiplying by it scatters the popular keys over the server's heap. */
#define SCATTER		2654435761UL

static FILE *to_server, *from_server;
static unsigned int checksum;

static double seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

static void connect_to(const char *path)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_STREAM, 0), waited;

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
	for (waited = 0; connect(fd, (struct sockaddr *)&address, sizeof(address)); waited += 50) {
		if (waited > PATIENCE_MS)
			err(1, "%s", path);
		usleep(50 * 1000);
	}
	to_server = fdopen(fd, "w");
	from_server = fdopen(dup(fd), "r");
}

static void send_set(long key, long version)
{
	fprintf(to_server, "*3\r\n$3\r\nSET\r\n$10\r\n%010ld\r\n$%d\r\n%0*ld\r\n", key, VALUE_BYTES,
		VALUE_BYTES, version);
}

static void send_get(long key)
{
	fprintf(to_server, "*2\r\n$3\r\nGET\r\n$10\r\n%010ld\r\n", key);
}

static void read_reply(void)
{
	char line[VALUE_BYTES + 8], *c;

	fflush(to_server);
	/* A value comes after a line that gives its length. */
	do {
		if (!fgets(line, sizeof(line), from_server))
			errx(1, "the server has gone");
		if (line[0] == '-' || line[1] == '-')
			errx(1, "the server answered %s", line);
	} while (line[0] == '$');
	for (c = line; *c; c++)
		checksum = checksum * 31 + *c;
}

static void fill(long keys)
{
	long sent = 0, answered = 0;

	while (answered < keys) {
		for (; sent < keys && sent < answered + FILL_BATCH; sent++)
			send_set(sent, sent);
		for (; answered < sent; answered++)
			read_reply();
	}
}

/* Returns its latency in seconds. */
static double request(long keys, long nth)
{
	long key = (long)pow(keys, drand48()) * SCATTER % keys;
	double start = seconds();

	if (nth % 10)
		send_get(key);
	else
		send_set(key, nth);
	read_reply();
	return seconds() - start;
}

static int by_size(const void *a, const void *b)
{
	double x = *(const double *)a, y = *(const double *)b;

	return (x > y) - (x < y);
}

int main(int argc, char **argv)
{
	long keys = argc == 4 ? atol(argv[2]) : 0, requests = argc == 4 ? atol(argv[3]) : 0, i;
	double *latencies = calloc(requests, sizeof(*latencies)), start, elapsed;

	if (keys < 1 || requests < 1 || !latencies)
		errx(2, "usage: redis_client SOCKET KEYS REQUESTS");
	srand48(1);
	connect_to(argv[1]);
	fill(keys);
	start = seconds();
	for (i = 0; i < requests; i++)
		latencies[i] = request(keys, i);
	elapsed = seconds() - start;
	fputs("SHUTDOWN NOSAVE\r\n", to_server);
	fflush(to_server);
	/* The next client must not find this server. */
	while (fgetc(from_server) != EOF)
		;
	qsort(latencies, requests, sizeof(*latencies), by_size);
	printf("%u\n{\"requests a second\":%.1f,\"microseconds at the 99th percentile\":%.1f}\n", checksum,
	       requests / elapsed, 1e6 * latencies[requests * 99 / 100]);
	return 0;
}
