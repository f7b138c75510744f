// SPDX-License-Identifier: GPL-2.0
/* Naming results by what tells them apart. */
#include "common/registry.h"
#include "lib/message.h"
#include "rows.h"

static bool is_simulated(const json_t *result)
{
	return !strcmp(th_string(result, "verb"), "sim");
}

/* Linux, the pager and opt are yardsticks: the module's settings mean nothing to them. */
static bool is_yardstick(const json_t *result)
{
	return th_result_is_linux(result) || !strcmp(th_string(result, "backend"), "userfaultfd") ||
	       !strcmp(th_string(result, "policy"), TH_OFFLINE_POLICY);
}

/* All that may tell two curves of one policy apart. */
static json_t *traits_of(const json_t *result)
{
	static const char * const keys[] = { "verb", "refbit", "reclaim" };
	static const char * const counts[] = { "processes", "threads" };
	json_t *traits = json_object();
	size_t i;

	for (i = 0; i < ARRAY_SIZE(counts); i++)
		if (th_number(result, counts[i]) > 1)
			json_object_set(traits, counts[i], json_object_get(result, counts[i]));
	if (!is_yardstick(result)) {
		for (i = 0; i < ARRAY_SIZE(keys); i++)
			json_object_set(traits, keys[i], json_object_get(result, keys[i]));
		json_object_update_new(traits, th_result_tunables(result));
		json_object_del(traits, "policy");
	}
	return traits;
}

/* The keys of the traits in which the results differ. */
static json_t *find_differences(const json_t *results)
{
	json_t *differing = json_object(), *first __free(json) = NULL, *result, *traits, *value;
	const char *key;

	/* A trace that had company says so, even if it always had. */
	json_object_set(differing, "processes", json_true());
	json_object_set(differing, "threads", json_true());
	th_for_each(result, results) {
		if (is_yardstick(result))
			continue;
		traits = traits_of(result);
		first = first ?: json_incref(traits);
		json_object_foreach(traits, key, value)
			if (!json_equal(value, json_object_get(first, key)))
				json_object_set(differing, key, json_true());
		json_object_foreach(first, key, value)
			if (!json_object_get(traits, key))
				json_object_set(differing, key, json_true());
		json_decref(traits);
	}
	return differing;
}

static bool has_several_kernels(const json_t *results)
{
	const char *kernel = NULL;
	json_t *result;

	th_for_each(result, results) {
		/* The simulator gives the same on any. */
		if (is_simulated(result))
			continue;
		if (kernel && strcmp(kernel, th_string(result, "kernel")))
			return true;
		kernel = th_string(result, "kernel");
	}
	return false;
}

char *th_marked_name(const char *name, const json_t *result)
{
	if (!th_number(result, "sample"))
		return th_strdup(name);
	return th_format("%s, from a %g%% sample", name, 100 * th_number(result, "sample"));
}

static char *series_name(const json_t *result, json_t *differing, bool with_kernel)
{
	const char *backend = th_string(result, "backend"), *key, *opening = " (";
	json_t *traits __free(json) = traits_of(result), *value;
	char *name, *text;
	size_t size;
	FILE *out = th_must(open_memstream(&name, &size));

	fputs(th_result_is_linux(result) ? backend : th_string(result, "policy"), out);
	if (!th_result_is_linux(result) && *backend && strcmp(backend, "twohand"))
		fprintf(out, " on %s", backend);
	/* An experiment's chart has one name for a system, whether or not a workload writes. */
	if (json_is_true(json_object_get(result, "swap")) && !th_has(result, "boot"))
		fputs(" swapping", out);
	json_object_foreach(differing, key, value) {
		if (!json_object_get(traits, key))
			continue;
		text = th_json_word(json_object_get(traits, key));
		if (strcmp(key, "verb"))
			fprintf(out, "%s%s=%s", opening, key, text);
		else
			fprintf(out, "%s%s", opening, text);
		opening = ", ";
		free(text);
	}
	fputs(*opening == ',' ? ")" : "", out);
	if (with_kernel && !is_simulated(result))
		fprintf(out, " %s", th_string(result, "kernel"));
	fclose(out);
	text = th_marked_name(name, result);
	free(name);
	return text;
}

void th_name_series(const json_t *results)
{
	json_t *differing __free(json) = find_differences(results), *result;
	bool with_kernel = has_several_kernels(results);
	char *name;

	th_for_each(result, results) {
		name = series_name(result, differing, with_kernel);
		json_object_set_new(result, "series", th_json_text(name));
		free(name);
	}
}
