// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "control/undo.h"
#include "lib/file.h"
#include "lib/message.h"
#include "output.h"

static struct th_outfile file;
static FILE *out;
static json_t *waiting;

static void abandon(void)
{
	th_outfile_abandon(&file);
}

void th_output_open(const struct th_plan *plan)
{
	u32 i;

	out = plan->command ? stderr : stdout;
	waiting = json_array();
	if (!plan->output)
		return;
	for (i = 0; i < plan->nr_sources; i++)
		if (plan->sources[i].kind == TH_FROM_FILE)
			th_refuse_overwriting(plan->sources[i].text, plan->output);
	th_undo_call(abandon);
	th_outfile_open(&file, plan->output);
	if (plan->command)
		out = th_must(fdopen(file.fd, "w"));
	else
		dup2(file.fd, STDOUT_FILENO);
}

void th_output_begin(void)
{
	th_outfile_begin(&file);
}

void th_output(const struct th_plan *plan, json_t *results)
{
	static bool headed;
	json_t *result;

	th_progress_clear();
	th_for_each(result, results) {
		if (plan->csv && !headed)
			th_csv_result(out, plan->verb, NULL);
		headed = true;
		if (plan->csv)
			th_csv_result(out, plan->verb, result);
		else if (plan->json)
			th_json_print(out, json_incref(result));
		else
			json_array_append(waiting, result);
	}
	json_array_clear(results);
}

static void print_warnings(void)
{
	json_t *result, *warning;
	struct th_list seen __free(list) = {};
	size_t i;

	json_array_foreach(waiting, i, result)
		th_for_each(warning, json_object_get(result, "warnings"))
			th_list_add(&seen, json_string_value(warning));
	for (i = 0; i < seen.count; i++)
		fprintf(out, "Warning: %s\n", th_make_printable(seen.words[i]));
}

bool th_output_close(const struct th_plan *plan)
{
	th_progress_clear();
	if (json_array_size(waiting))
		(plan->command ? th_print_programs : th_print_traces)(out, plan, waiting);
	/* Standard error has had them already. */
	if (plan->output)
		print_warnings();
	json_decref(waiting);
	if (plan->output && plan->command && (ferror(out) | fclose(out))) {
		th_warn("cannot write %s: %m. Name another --output", plan->output);
		return false;
	}
	return true;
}
