#include "cmd/common/selection.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/str.h"
#include "fsscan/filter/merge.h"

enum {
	MOST_DOUBTS = 10 /* a generated list may repeat one mistake thousands of times */
};

void selection_free(struct selection *selection)
{
	vec_free(&selection->selectors);
	dr_free(&selection->user_ignores);
}

static bool has_kind(const struct selection *selection, enum selector_kind kind)
{
	for (size_t i = 0; i < selection->selectors.count; i++)
		if (selection->selectors.items[i].kind == kind)
			return true;
	return false;
}

void selection_take(struct selection *selection, const struct arg *arg, struct dr_error *error)
{
	struct selector selector = { (enum selector_kind)arg->option->flags, arg->value };
	if (selector.kind == SELECT_FOLDER_FILTER)
		selector.text =
			has_kind(selection, selector.kind) ? "- .rsync-filter" : ": /.rsync-filter";
	if (selector.kind == SELECT_FROM0)
		selection->nul_ended = !arg->is_negated;
	else if (selector.kind == SELECT_CVS)
		selection->excludes_as_cvs = !arg->is_negated;
	else if (!arg_refuse_negation(arg, error) && !vec_push(&selection->selectors, selector))
		dr_fail(error, DR_NO_MEMORY, NULL, "out of memory");
}

static bool names_a_list(const struct selector *selector)
{
	return selector->kind == SELECT_EXCLUDE_FROM || selector->kind == SELECT_INCLUDE_FROM ||
	       selector->kind == SELECT_FILES_FROM;
}

const char *selection_files_from(const struct selection *selection)
{
	for (size_t i = selection->selectors.count; i--;)
		if (selection->selectors.items[i].kind == SELECT_FILES_FROM)
			return selection->selectors.items[i].text;
	return NULL;
}

struct list_file selection_list(const struct selection *selection, const char *name)
{
	return (struct list_file){ name, selection->nul_ended, selection->as_rsync,
		                   .kept = selection->kept };
}

size_t selection_count_streams(const struct selection *selection)
{
	size_t count = 0;
	for (size_t i = 0; i < selection->selectors.count; i++) {
		const struct selector *selector = &selection->selectors.items[i];
		count += names_a_list(selector) && strcmp(selector->text, "-") == 0;
	}
	return count;
}

static dr_status add_entry(struct filter *filter, enum selector_kind kind, const char *entry,
                           struct dr_error *error)
{
	if (kind == SELECT_FILES_FROM)
		return filter_add_listed(filter, entry, error);
	bool include = kind == SELECT_INCLUDE || kind == SELECT_INCLUDE_FROM;
	return filter_add_rule(filter, include, entry, error);
}

/* Whether the line gave cause for a notice. */
static bool doubt_line(const struct selection *selection, const struct list_file *list,
                       const char *entry)
{
	const char *doubt = list->nul_ended ? NULL : list_file_doubt(entry);
	if (!doubt || !selection->warned)
		return false;
	struct dr_error notice = { 0 };
	dr_fail(&notice, DR_OK, list->name, "line %zu: '%.100s' %s", list->line, entry, doubt);
	selection->warned(selection->context, &notice);
	return true;
}

static dr_status add_list(struct selection *selection, const struct selector *selector,
                          struct filter *filter, struct dr_error *error)
{
	DR_AUTO(list_file_free)
	struct list_file list = selection_list(selection, selector->text);
	dr_status status = list_file_read(&list, error);
	selection->lacks_file = status != DR_OK;
	if (selector->kind == SELECT_FILES_FROM)
		filter_start_list(filter);

	struct dr_error flaw = { 0 };
	bool has_warned = false;
	for (const char *entry; status == DR_OK && (entry = list_file_next(&list));) {
		has_warned = has_warned || doubt_line(selection, &list, entry);
		status = add_entry(filter, selector->kind, entry, &flaw);
		if (status != DR_OK)
			dr_fail(error, status, list.name, "line %zu: %.100s: %s", list.line, entry,
			        flaw.cause[0] ? flaw.cause : dr_status_text(status));
	}
	return status;
}

static dr_status read_merged(void *context, const char *path, struct buf *text, bool *found,
                             struct dr_error *error)
{
	struct selection *selection = context;
	DR_AUTO(list_file_free) struct list_file list = selection_list(selection, path);
	*found = strcmp(path, "-") == 0 || access(path, F_OK) == 0 || errno != ENOENT;
	dr_status status = *found ? list_file_read(&list, error) : DR_OK;
	selection->lacks_file = !*found || status != DR_OK;
	if (!selection->lacks_file)
		buf_put(text, list.text.data, list.text.size - 1);
	return status;
}

static void pass_on_doubt(void *context, const struct dr_error *notice)
{
	const struct selection *selection = context;
	if (selection->warned)
		selection->warned(selection->context, notice);
}

/* The words in ~/.cvsignore and in $CVSIGNORE. */
static char *read_user_ignores(void)
{
	const char *home = getenv("HOME");
	const char *words = getenv("CVSIGNORE");
	DR_AUTO(dr_free) char *path = str_format("%s/.cvsignore", home ? home : "");
	DR_AUTO(list_file_free) struct list_file list = { .name = path };
	bool has_file = home && path && list_file_read(&list, &(struct dr_error){ 0 }) == DR_OK;
	return str_format("%s %s", has_file ? (const char *)list.text.data : "",
	                  words ? words : "");
}

static dr_status add_filter(struct selection *selection, const char *rule, struct filter *filter,
                            struct dr_error *error)
{
	if (!selection->user_ignores)
		selection->user_ignores = read_user_ignores();
	struct rule_files files = { selection, read_merged, selection->nul_ended,
		                    selection->user_ignores, pass_on_doubt };
	return files.user_ignores ? filter_add_filter(filter, rule, &files, error) : DR_NO_MEMORY;
}

static dr_status add_selector(struct selection *selection, const struct selector *selector,
                              struct filter *filter, struct dr_error *error)
{
	if (selector->kind == SELECT_FILTER || selector->kind == SELECT_FOLDER_FILTER)
		return add_filter(selection, selector->text, filter, error);
	if (selector->kind == SELECT_FILES_FROM && selection->as_rsync)
		return DR_OK;
	return names_a_list(selector) ? add_list(selection, selector, filter, error)
	                              : add_entry(filter, selector->kind, selector->text, error);
}

struct doubts {
	const struct selection *selection;
	size_t count;
};

static void tell_doubt(void *context, const char *doubt)
{
	struct doubts *doubts = context;
	if (doubts->count++ > MOST_DOUBTS)
		return;
	struct dr_error notice = { 0 };
	dr_fail(&notice, DR_OK, NULL, "%s",
	        doubts->count > MOST_DOUBTS ? "there are more rules that can never match" : doubt);
	doubts->selection->warned(doubts->selection->context, &notice);
}

dr_status selection_make_filter(struct selection *selection, struct filter **filter,
                                struct dr_error *error)
{
	*filter = filter_new();
	if (selection_count_streams(selection) > 1)
		return dr_fail(error, DR_USAGE, NULL,
		               "only one list can come from standard input; put the rest in files");

	dr_status status = *filter ? DR_OK : DR_NO_MEMORY;
	for (size_t i = 0; i < selection->selectors.count && status == DR_OK; i++)
		status = add_selector(selection, &selection->selectors.items[i], *filter, error);
	if (status == DR_OK && selection->last_rule)
		status = add_filter(selection, selection->last_rule, *filter, error);
	if (status == DR_OK && selection->excludes_as_cvs)
		status = add_filter(selection, selection->cvs_protects ? ":Csr" : ":C", *filter,
		                    error);
	if (status == DR_OK && selection->excludes_as_cvs)
		status = add_filter(selection, selection->cvs_protects ? "-Csr" : "-C", *filter,
		                    error);
	if (status == DR_OK && selection->warned)
		filter_doubt_rules(*filter, tell_doubt, &(struct doubts){ selection, 0 });
	return status;
}
