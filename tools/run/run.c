// SPDX-License-Identifier: GPL-2.0
/* twohand run: an unmodified program, with its heap in the pool. */
#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "lib/message.h"
#include "run.h"

static struct th_output record_file, summary_file;

static void abandon_files(void)
{
	th_output_abandon(&record_file);
	th_output_abandon(&summary_file);
}

/* Our files must not take the numbers of closed streams. The command finds them closed. */
static void hold_standard_streams(void)
{
	int fd;

	do {
		fd = open("/dev/null", O_RDWR | O_CLOEXEC);
	} while (fd >= 0 && fd <= STDERR_FILENO);
	close(fd);
}

static void check_device(void)
{
	int device = th_device_open();
	struct statvfs mount;

	if (!fstatvfs(device, &mount) && mount.f_flag & ST_NOEXEC)
		th_warn("/dev is mounted noexec, so %s, as the compilers of Node.js and Java need. %s",
			"mprotect() will fail to make the pool's memory executable",
			"If the command fails, run: mount -o remount,exec /dev");
	close(device);
}

static void prepare(struct th_run_request *request)
{
	struct th_settings settings;
	size_t nth;

	hold_standard_streams();
	th_child_prepare_exit();
	th_child_check(request->command[0]);
	check_device();
	th_request_expand(request);
	/* These are useless without the counters, and this says how to get them. */
	if (request->json || request->output || th_request_runs(request) > 1)
		close(th_debugfs_open("stats", O_RDONLY));
	th_environment_prepare();
	atexit(abandon_files);
	if (request->record)
		th_output_open(&record_file, request->record);
	if (request->output)
		th_output_open(&summary_file, request->output);
	/* A refusal should not come after an hour of earlier runs. */
	for (nth = 1; nth < th_request_runs(request); nth++)
		th_request_apply(request, nth, &settings);
}

/* Returns whether the recording, if there is one, is whole. */
static bool run_once(const struct th_run_request *request, size_t nth, struct th_execution *run,
		     struct th_feed *feed)
{
	struct th_recorder recorder = { .events = -1 };

	run->command = request->command;
	th_request_apply(request, nth, &run->settings);
	if (th_request_runs(request) > 1 && (!request->json || request->output))
		th_warn("%zu of %zu: policy %s, %u frames", nth + 1, th_request_runs(request),
			run->settings.policy_name, run->settings.frames);
	if (request->record)
		th_recorder_open(&recorder, &record_file, &run->settings);
	th_measure(run, feed, &recorder, &summary_file);
	if (!request->record)
		return true;
	if (!th_recorder_close(&recorder))
		return false;
	run->references = recorder.references;
	return true;
}

int th_run_main(int argc, char **argv)
{
	static struct th_run_request request;
	bool whole = true, stop = false;
	struct th_feed feed;
	struct th_execution *runs;
	size_t count, done;
	int status = 0;
	FILE *out;

	th_request_parse(&request, argc, argv);
	prepare(&request);
	count = th_request_runs(&request);
	runs = th_must(calloc(count, sizeof(*runs)));
	out = request.output ? th_must(fdopen(summary_file.fd, "w")) : stderr;
	th_feed_init(&feed, count > 1);

	for (done = 0; done < count && !stop; done++) {
		whole &= run_once(&request, done, &runs[done], &feed);
		if (request.json)
			th_summary_print_json(out, &runs[done]);
		status = status ?: runs[done].status;
		stop = runs[done].interrupted;
	}
	if (!runs->counted)
		th_warn("there is no summary: the counters are in debugfs, which needs root");
	else if (!request.json && count > 1)
		th_summary_compare(out, runs, done);
	else if (!request.json)
		th_summary_print(out, runs);
	if (request.output && (ferror(out) | fclose(out))) {
		th_warn("cannot write %s: %m. Name another --output", request.output);
		whole = false;
	}
	free(runs);
	return th_child_exit_status(status) ?: !whole || done < count;
}
