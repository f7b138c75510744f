// SPDX-License-Identifier: GPL-2.0
/* What became of the pages that were read ahead. */
#include "html.h"
#include "lib/message.h"
#include "report.h"

void th_write_read_ahead(FILE *out, const json_t *results)
{
	struct th_list keys __free(list) = {};
	json_t *rows __free(json) = NULL, *row, *run;

	if (!th_results_read_ahead(results))
		return;
	rows = th_rows_of(results);
	th_list_split(&keys, "", TH_READ_AHEAD_KEYS);
	fputs("<h4>Read-ahead</h4>\n"
	      "<p>A page that was read ahead is no miss, so opt, which reads none, is no bound here.\n"
	      "A wasted page lost its frame untouched. A late one was used, but a fault waited for it.\n"
	      "Linux counts neither.</p>\n"
	      "<div class=\"table\"><table><thead><tr><th class=\"text\">system</th><th>frames</th>\n"
	      "<th>outcome</th>", out);
	th_for_each_word(key, &keys)
		th_html(out, "<th>%s</th>", th_figure_named(key)->unit);
	fputs("</tr></thead><tbody>\n", out);
	th_for_each(row, rows) {
		run = th_runs_worst(th_runs(row));
		th_html(out, "<tr><th>%s</th>", th_string(run, "series"));
		th_html_cell(out, th_result_get(run, "frames"));
		th_html(out, "<td>%s</td>", th_result_verdict(run));
		th_for_each_word(key, &keys)
			th_html_cell(out, th_runs_spread(th_runs(row), key).median);
		fputs("</tr>\n", out);
	}
	fputs("</tbody></table></div>\n", out);
}
