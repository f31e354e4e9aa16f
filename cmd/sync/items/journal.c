#include "cmd/sync/items/journal.h"

#include <time.h>
#include <unistd.h>

#include "cmd/common/outcome.h"

static const char *log_format(const struct item_style *style)
{
	return !style->log_path ? NULL : style->log_format ? style->log_format : ITEMISED_FORMAT;
}

uint32_t journal_manner(const struct item_style *style)
{
	bool needs_meta = format_needs_meta(style->format) || format_needs_meta(log_format(style));
	return (style->format || style->log_path ? MANNER_ITEMS : 0) |
	       (needs_meta ? MANNER_ITEM_META : 0) |
	       (style->shows_unchanged ? MANNER_UNCHANGED_ITEMS : 0);
}

static void complain(const struct journal *journal, const char *action)
{
	struct dr_error trouble = { 0 };
	dr_fail_errno(&trouble, DR_DISK, journal->style->log_path, action);
	outcome_print(&trouble, NULL, NULL);
}

void journal_close(struct journal *journal)
{
	bool has_failed = journal->log && ferror(journal->log);
	if (journal->log && (fclose(journal->log) != 0 || has_failed))
		complain(journal, "cannot write the log");
	journal->log = NULL;
}

/* As in rsync, a log that cannot be had does not stop the run. Lines are written whole, since other
 * runs may add to the same file. */
FILE *journal_start_line(struct journal *journal)
{
	if (!journal->has_tried_log && journal->style->log_path) {
		journal->log = fopen(journal->style->log_path, "ae");
		if (journal->log)
			(void)setvbuf(journal->log, NULL, _IOLBF, 0);
		else
			complain(journal, "cannot open the log");
	}
	journal->has_tried_log = true;
	if (journal->log)
		(void)fprintf(journal->log, "%s [%ld] ", format_time(time(NULL), ' ').text,
		              (long)getpid());
	return journal->log;
}

/* Without %i, a line could not say that only some metadata has changed. */
static bool shows(const char *format, const struct recon_item *item, const struct item_style *style)
{
	if (!format || !*format)
		return false;
	if (item->event == ITEM_DELETED || format_has(format, 'i'))
		return item->event == ITEM_DELETED || item_is_change(item) ||
		       style->shows_unchanged;
	return item_is_change(item) && (item->update != ITEM_STAYS || item->kind == ENTRY_FOLDER);
}

static void print(FILE *out, const char *format, const struct recon_item *item,
                  const struct item_style *style)
{
	bool hides_deletion = !format_has(format, 'i') && !format_has(format, 'o');
	format_print(out, item->event == ITEM_DELETED && hides_deletion ? "deleting %n" : format,
	             item, style);
}

bool journal_shows(const struct journal *journal, const struct recon_item *item)
{
	return shows(journal->style->format, item, journal->style);
}

void journal_add(struct journal *journal, const struct recon_item *item)
{
	const struct item_style *style = journal->style;
	if (journal_shows(journal, item))
		print(stdout, style->format, item, style);
	if (style->asked->flags & RECON_DRY_RUN || !shows(log_format(style), item, style) ||
	    !journal_start_line(journal))
		return;
	struct item_style in_any_locale = *style;
	if (style->high_bytes == HIGH_BYTES_ESCAPED)
		in_any_locale.high_bytes = HIGH_BYTES_AS_UTF8;
	print(journal->log, log_format(style), item, &in_any_locale);
}
