/* The sources and the destination on an rsync command line. */
#include <string.h>

#include "cmd/common/list_file.h"
#include "cmd/rsync/options.h"

static bool is_remote(const char *text)
{
	return text[strcspn(text, ":/")] == ':';
}

/* An address in brackets may hold colons of its own. */
static bool names_daemon(const char *text)
{
	size_t head = strcspn(text, "[:");
	const char *colon = text[head] == '[' ? strstr(text, "]:") : text + head;
	return strncmp(text, "rsync://", strlen("rsync://")) == 0 ||
	       (is_remote(text) && colon && strncmp(colon + (*colon == ']'), "::", 2) == 0);
}

static const char *keep(struct sync_options *shared, const char *head, const char *tail)
{
	DR_AUTO(buf_free) struct buf text = { 0 };
	buf_put(&text, head, strlen(head));
	buf_put(&text, tail, strlen(tail));
	return text.failed ? NULL : arena_string(&shared->strings, text.data, text.size);
}

/* An empty remote path is the login folder. */
static dr_status parse(struct rsync_options *options, const char *text, struct place *place,
                       struct dr_error *error)
{
	size_t length = strlen(text);
	bool lacks_path = is_remote(text) && text[length - 1] == ':' &&
	                  (strchr(text, ':') == text + length - 1 || text[length - 2] == ']');
	text = lacks_path ? keep(&options->shared, text, ".") : text;
	dr_status status = text ? place_parse(text, place, error) : DR_NO_MEMORY;
	if (status == DR_OK && place_is_remote(place) && place->path[0] == '~' &&
	    !strchr("/", place->path[1]))
		rsync_options_add_foreign(options, "a remote path that starts with ~USER");
	return status;
}

static dr_status add_source(struct sync_options *shared, const char *path)
{
	/* A server expands "~". In a local path, one that the shell has left alone is a name. */
	bool goes_to_server = shared->request.options.flags & RECON_PULL;
	bool is_name = !place_is_remote(&shared->far) || selection_files_from(&shared->selection);
	path = path && path[0] == '~' && goes_to_server && is_name ? keep(shared, "././", path)
	                                                           : path;
	return path && vec_push(&shared->request.options.extension.names.words, path)
	               ? DR_OK
	               : DR_NO_MEMORY;
}

/* After the first, a source may leave its host out. */
static dr_status take_remote_source(struct rsync_options *options, const char *text,
                                    struct dr_error *error)
{
	struct sync_options *shared = &options->shared;
	struct place place = shared->far;
	place.path = text[0] && text[1] ? text + 1 : ".";
	dr_status status = text[0] == ':' ? DR_OK : parse(options, text, &place, error);
	if (status != DR_OK)
		return status;
	if (strcmp(place.host, shared->far.host) != 0 ||
	    (place.user[0] && strcmp(place.user, shared->far.user) != 0))
		return dr_fail(error, DR_USAGE, text, "all sources must be on one host");
	return add_source(shared, place.path);
}

static dr_status take_sources(struct rsync_options *options, char *const *texts, size_t count,
                              struct place *first, struct dr_error *error)
{
	struct sync_options *shared = &options->shared;
	const char *list = selection_files_from(&shared->selection);
	if (list && is_remote(list))
		rsync_options_add_foreign(options, "a remote --files-from");
	if (list)
		return count == 1 ? DR_OK
		                  : dr_fail(error, DR_USAGE, NULL,
		                            "--files-from takes one source folder");

	dr_status status = DR_OK;
	first->path = ".";
	if (place_is_remote(first))
		shared->request.options.extension.names.flags |= NAMING_WILDCARDS;
	for (size_t i = 0; status == DR_OK && i < count; i++) {
		if (!*texts[i])
			return dr_fail(error, DR_USAGE, NULL,
			               "a source is empty; write . for this folder");
		status = place_is_remote(first) ? take_remote_source(options, texts[i], error)
		                                : add_source(shared, texts[i]);
	}
	return status;
}

/* Under -R, an rsync that sends prints the paths as they were typed. */
static bool are_all_absolute(char *const *sources, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (sources[i][0] != '/' || !sources[i][1] || strstr(sources[i], "/./"))
			return false;
	return true;
}

dr_status rsync_take_places(struct rsync_options *options, char *const *places, size_t count,
                            struct dr_error *error)
{
	struct sync_options *shared = &options->shared;
	struct recon_request *request = &shared->request;
	if (!count)
		return dr_fail(error, DR_USAGE, NULL, "a source and a destination are needed");
	if (names_daemon(places[0]) || names_daemon(places[count - 1])) {
		rsync_options_add_foreign(options, "a daemon's address");
		return DR_OK;
	}

	bool is_pull = is_remote(places[0]) || request->only_lists;
	struct place *source = is_pull ? &shared->far : &shared->local;
	struct place *dest = is_pull ? &shared->local : &shared->far;
	request->options.flags |= is_pull ? RECON_PULL : 0;
	shared->typed_dest = count > 1 ? places[count - 1] : ".";
	dr_status status = parse(options, places[0], source, error);
	if (status == DR_OK)
		status = parse(options, shared->typed_dest, dest, error);
	if (status != DR_OK)
		return status;
	if (place_is_remote(source) && place_is_remote(dest))
		return dr_fail(error, DR_USAGE, NULL,
		               "the source and the destination cannot both be remote");
	if (place_is_remote(dest) && strpbrk(dest->path, "*?"))
		rsync_options_add_foreign(options, "a wildcard in a remote destination");

	shared->selection.cvs_protects = place_is_remote(source); /* as in rsync */
	shared->style.is_outward = place_is_remote(dest);
	shared->style.is_absolute = request->options.extension.names.flags & NAMING_RELATIVE &&
	                            !selection_files_from(&shared->selection) &&
	                            are_all_absolute(places, count - 1);
	status = take_sources(options, places, count - (count > 1), source, error);
	request->local_path = shared->local.path;
	return status;
}

/* A listed path cannot leave the source: a ".." takes back the name before it, or is dropped. */
static const char *confine(struct sync_options *shared, const char *entry)
{
	char *path = arena_take(&shared->strings, strlen(entry) + sizeof("."));
	size_t size = 0;
	for (entry += strspn(entry, "/"); path && *entry; entry += strspn(entry, "/")) {
		size_t length = strcspn(entry, "/");
		if (length == 2 && strncmp(entry, "..", 2) == 0) {
			for (size -= size > 0; size && path[size - 1] != '/';)
				size--;
		} else {
			memcpy(path + size, entry, length + (entry[length] == '/'));
			size += length + (entry[length] == '/');
		}
		entry += length;
	}
	if (path)
		memcpy(path + size, size ? "" : ".", size ? 1 : 2);
	return path;
}

dr_status rsync_read_listed_sources(struct rsync_options *options, struct dr_error *error)
{
	struct sync_options *shared = &options->shared;
	const char *name = selection_files_from(&shared->selection);
	if (!name)
		return DR_OK;
	DR_AUTO(list_file_free) struct list_file list = selection_list(&shared->selection, name);
	dr_status status = list_file_read(&list, error);
	for (const char *entry; status == DR_OK && (entry = list_file_next(&list));)
		status = add_source(shared, confine(shared, entry));
	return status;
}
