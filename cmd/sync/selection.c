#include "cmd/sync/selection.h"

#include <string.h>

#include "cmd/sync/list_file.h"

static bool names_a_list(const struct selector *selector)
{
	return selector->kind != SELECT_EXCLUDE && selector->kind != SELECT_INCLUDE;
}

static dr_status add_entry(struct filter *filter, enum selector_kind kind, const char *entry,
                           struct dr_error *error)
{
	if (kind == SELECT_FILES_FROM)
		return filter_add_listed(filter, entry, error);
	bool include = kind == SELECT_INCLUDE || kind == SELECT_INCLUDE_FROM;
	return filter_add_rule(filter, include, entry, error);
}

static dr_status add_entries(struct filter *filter, enum selector_kind kind, struct list_file *list,
                             struct dr_error *error)
{
	struct dr_error flaw = { 0 };
	for (const char *entry; (entry = list_file_next(list));) {
		dr_status status = add_entry(filter, kind, entry, &flaw);
		if (status != DR_OK)
			return dr_fail(error, status, list->name, "line %zu: %.100s: %s",
			               list->line, entry,
			               flaw.cause[0] ? flaw.cause : dr_status_text(status));
	}
	return DR_OK;
}

static dr_status add_list(struct filter *filter, const struct selector *selector, bool nul_ended,
                          struct dr_error *error)
{
	DR_AUTO(list_file_free)
	struct list_file list = { .name = selector->text, .nul_ended = nul_ended };
	dr_status status = list_file_read(&list, error);
	return status == DR_OK ? add_entries(filter, selector->kind, &list, error) : status;
}

dr_status selection_apply(const struct selection *selection, struct filter *filter,
                          struct dr_error *error)
{
	const struct selector *selectors = selection->selectors.items;
	size_t count = selection->selectors.count;
	size_t from_input = 0;
	size_t file_lists = 0;
	for (size_t i = 0; i < count; i++) {
		from_input += names_a_list(&selectors[i]) && strcmp(selectors[i].text, "-") == 0;
		file_lists += selectors[i].kind == SELECT_FILES_FROM;
	}
	if (from_input > 1)
		return dr_fail(error, DR_USAGE, NULL,
		               "only one list can come from standard input; put the rest in files");
	if (file_lists)
		filter_start_list(filter);

	dr_status status = DR_OK;
	for (size_t i = 0; i < count && status == DR_OK; i++) {
		if (names_a_list(&selectors[i]))
			status = add_list(filter, &selectors[i], selection->nul_ended, error);
		else
			status = add_entry(filter, selectors[i].kind, selectors[i].text, error);
	}
	return status;
}
