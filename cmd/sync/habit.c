#include "cmd/sync/habit.h"

#include <string.h>

#include "cmd/sync/report.h"

const char *habit_source_name(const struct sync_options *options)
{
	const struct recon_request *request = &options->request;
	const char *path =
		request->options.flags & RECON_PULL ? options->far.path : options->local.path;
	const char *slash = strrchr(path, '/');
	const char *name = slash ? slash + 1 : path;
	bool is_name = *name && strcmp(name, ".") != 0 && strcmp(name, "..") != 0;
	return is_name && !request->options.source.unpack && !request->options.source.revision
	               ? name
	               : NULL;
}

static void explain(struct report *report)
{
	const struct sync_options *options = report->options;
	const char *name = habit_source_name(options);
	const char *dest = options->typed_dest;
	size_t length = strlen(dest);
	const char *joint = strchr("/:", dest[length - 1]) ? "" : "/";
	struct dr_error notice = { 0 };
	dr_fail(&notice, DR_OK, dest,
	        "the contents of %s go straight into this folder%s, not into its %s as with rsync",
	        name,
	        options->request.options.flags & RECON_DELETE ? ", and all else in it is deleted"
	                                                      : "",
	        name);
	report_warning(report, &notice);

	notice = (struct dr_error){ 0 };
	dr_fail(&notice, DR_OK, NULL,
	        "to fill that, name %s%s%s as the destination; to go on as now without this "
	        "notice, end the source with a slash",
	        dest, joint, name);
	report_warning(report, &notice);
}

dr_status habit_confirm(void *context, const struct progress_callbacks *callbacks,
                        struct dr_error *error)
{
	struct report *report = context;
	const struct sync_options *options = report->options;
	bool asks = console_can_ask() && !(options->request.options.flags & RECON_DRY_RUN);
	report->insists = asks || options->request.options.flags & RECON_DELETE;
	explain(report);

	bool goes_on = true;
	dr_status status =
		asks ? console_ask(&report->console, "Go on?", callbacks, &goes_on) : DR_OK;
	report->insists = false;
	if (status != DR_OK || goes_on)
		return status;
	return dr_fail(error, DR_REFUSED, NULL, "stopped as you asked; nothing was changed");
}
