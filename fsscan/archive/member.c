#include "fsscan/archive/member.h"

#include <archive_entry.h>
#include <string.h>
#include <sys/param.h>

enum {
	HOLE_STEP_BYTES = 256 << 20,
	MOST_XATTR_BYTES = 1 << 30,
};

/* Holes take no room, but hashing them takes time. */
static const uint64_t most_hole_bytes = UINT64_C(1) << 40;

static dr_status fail(struct unpacking *unpacking, dr_status status, struct archive_entry *member,
                      const char *why)
{
	return dr_fail(unpacking->inflow.error, status, archive_entry_pathname(member),
	               "%s; nothing was changed", why);
}

static dr_status spool_hole(struct unpacking *unpacking, struct archive_entry *member,
                            int64_t bytes, struct entry *file)
{
	if (bytes < 0)
		return fail(unpacking, DR_MALFORMED, member,
		            "the member's parts overlap, or exceed its size");
	if ((uint64_t)bytes > most_hole_bytes - unpacking->hole_bytes)
		return fail(unpacking, DR_LIMIT, member,
		            "the archive's sparse members have over 1 TiB of holes");
	unpacking->hole_bytes += (uint64_t)bytes;
	dr_status status = DR_OK;
	for (; status == DR_OK && bytes > 0; bytes -= HOLE_STEP_BYTES) {
		file->flags |= ENTRY_SPARSE;
		uint64_t step = (uint64_t)MIN(bytes, HOLE_STEP_BYTES);
		status = spool_write_hole(unpacking->spool, step, unpacking->inflow.error);
		if (status == DR_OK)
			status = progress_advance(unpacking->inflow.callbacks, 0, step);
	}
	return status;
}

static dr_status spool_data(struct unpacking *unpacking, const void *data, size_t bytes)
{
	unpacking->data_bytes += bytes;
	dr_status status = inflow_check_limit(&unpacking->inflow, unpacking->data_bytes);
	if (status == DR_OK)
		status = spool_write(unpacking->spool, data, bytes, unpacking->inflow.error);
	return status == DR_OK ? progress_advance(unpacking->inflow.callbacks, 0, bytes) : status;
}

static dr_status spool_contents(struct unpacking *unpacking, struct archive_entry *member,
                                struct entry *file)
{
	dr_status status = DR_OK;
	la_int64_t done = 0;
	while (status == DR_OK) {
		const void *data;
		size_t bytes;
		la_int64_t offset;
		int result = archive_read_data_block(unpacking->archive, &data, &bytes, &offset);
		if (result == ARCHIVE_EOF)
			break;
		if (result != ARCHIVE_OK)
			return inflow_fail(&unpacking->inflow, unpacking->archive);
		if (!bytes)
			continue;
		status = spool_hole(unpacking, member, offset < done ? -1 : offset - done, file);
		if (status == DR_OK) {
			status = spool_data(unpacking, data, bytes);
			done = offset + (la_int64_t)bytes;
		}
	}
	la_int64_t size = archive_entry_size_is_set(member) ? archive_entry_size(member) : done;
	if (status == DR_OK)
		status = spool_hole(unpacking, member, size < done ? -1 : size - done, file);
	spool_end_file(unpacking->spool, file);

	/* Locators tell files apart, so an empty file must not share its own with the next. */
	if (status == DR_OK && !file->size) {
		status = spool_write(unpacking->spool, "", 1, unpacking->inflow.error);
		spool_end_file(unpacking->spool, &(struct entry){ 0 });
	}
	return status;
}

struct attribute {
	const char *name;
	const void *value;
	size_t bytes;
};

static int compare_attributes(const void *a, const void *b)
{
	return strcmp(((const struct attribute *)a)->name, ((const struct attribute *)b)->name);
}

/* bsdtar writes each attribute twice, in two dialects. */
static dr_status read_xattrs(struct unpacking *unpacking, struct archive_entry *member,
                             struct meta *meta)
{
	DR_AUTO(vec_free) VEC(struct attribute) all = { 0 };
	DR_AUTO(buf_free) struct buf list = { 0 };
	struct attribute next;
	archive_entry_xattr_reset(member);
	while (archive_entry_xattr_next(member, &next.name, &next.value, &next.bytes) ==
	       ARCHIVE_OK) {
		if (!vec_push(&all, next))
			return DR_NO_MEMORY;
	}
	if (!all.count)
		return DR_OK;
	vec_sort(&all, compare_attributes);
	for (size_t i = 0; i < all.count; i++) {
		if (i && compare_attributes(&all.items[i - 1], &all.items[i]) == 0)
			continue;
		buf_put_text(&list, all.items[i].name);
		buf_put_sized(&list, all.items[i].value, all.items[i].bytes);
	}
	unpacking->xattr_bytes += list.size;
	if (unpacking->xattr_bytes > MOST_XATTR_BYTES)
		return fail(unpacking, DR_LIMIT, member,
		            "the archive has over 1 GiB of extended attributes");
	dr_status status = list.failed ? DR_NO_MEMORY
	                               : xattrs_copy(cursor_over(list.data, list.size),
	                                             &unpacking->tree->strings, &meta->xattrs);
	return status == DR_MALFORMED ? fail(unpacking, status, member,
	                                     "the member's extended attributes are unusable")
	                              : status;
}

static enum entry_kind kind_of(struct archive_entry *member)
{
	switch (archive_entry_filetype(member)) {
	case AE_IFDIR:
		return ENTRY_FOLDER;
	case AE_IFLNK:
		return ENTRY_SYMLINK;
	case AE_IFIFO:
		return ENTRY_FIFO;
	case AE_IFSOCK:
		return ENTRY_SOCKET;
	case AE_IFCHR:
		return ENTRY_CHAR_DEVICE;
	case AE_IFBLK:
		return ENTRY_BLOCK_DEVICE;
	default:
		return ENTRY_FILE;
	}
}

static dr_status take_new(struct unpacking *unpacking, struct archive_entry *member,
                          const char *path)
{
	struct entry entry = {
		.kind = (uint8_t)kind_of(member),
		.meta = { .time_s = archive_entry_mtime(member),
		          .time_ns = (uint32_t)archive_entry_mtime_nsec(member),
		          .mode = archive_entry_perm(member) & META_MODE_BITS,
		          .uid = (uint32_t)archive_entry_uid(member),
		          .gid = (uint32_t)archive_entry_gid(member) },
	};
	if (entry_is_device(&entry))
		entry.size = (uint64_t)archive_entry_rdevmajor(member) << 32 |
		             (uint32_t)archive_entry_rdevminor(member);
	if (entry.kind == ENTRY_SYMLINK) {
		entry.target = archive_entry_symlink(member);
		if (!entry.target || !entry.target[0] || strlen(entry.target) > PATH_MOST_BYTES)
			return fail(unpacking, DR_MALFORMED, member,
			            "the symlink has no usable target");
	}
	dr_status status = read_xattrs(unpacking, member, &entry.meta);
	if (status == DR_OK && entry_is_file(&entry))
		status = spool_contents(unpacking, member, &entry);
	return status == DR_OK ? extraction_add(&unpacking->extraction,
	                                        archive_entry_pathname(member), path, &entry)
	                       : status;
}

static dr_status take_hard_link(struct unpacking *unpacking, struct archive_entry *member,
                                const char *path)
{
	DR_AUTO(buf_free) struct buf target = { 0 };
	bool stripped_away = false;
	dr_status status =
		extraction_clean_path(archive_entry_hardlink(member), unpacking->strip_components,
	                              &target, &stripped_away, &(struct dr_error){ 0 });
	if (status == DR_NO_MEMORY)
		return status;
	struct entry *found = status == DR_OK
	                              ? extraction_find(&unpacking->extraction, (char *)target.data)
	                              : NULL;
	if (!found || entry_is_folder(found))
		return fail(unpacking, DR_MALFORMED, member,
		            "the archive is refused for this member: it is a hard link to no "
		            "earlier file in the tree");

	/* cpio keeps the contents with the last name. */
	if (entry_is_file(found) && archive_entry_size(member) > 0)
		status = spool_contents(unpacking, member, found);
	return status == DR_OK ? extraction_link(&unpacking->extraction,
	                                         archive_entry_pathname(member), path, found)
	                       : status;
}

dr_status member_take(struct unpacking *unpacking, struct archive_entry *member)
{
	const char *name = archive_entry_pathname(member);
	if (!name)
		return dr_fail(unpacking->inflow.error, DR_MALFORMED, unpacking->inflow.path,
		               "a member's name is not the UTF-8 that it claims to be; nothing was "
		               "changed");
	DR_AUTO(buf_free) struct buf clean = { 0 };
	bool stripped_away = false;
	dr_status status = extraction_clean_path(name, unpacking->strip_components, &clean,
	                                         &stripped_away, unpacking->inflow.error);
	if (status != DR_OK || stripped_away)
		return status;

	const char *path = (const char *)clean.data;
	bool is_link = archive_entry_hardlink(member);
	if (*path || (kind_of(member) == ENTRY_FOLDER && !is_link))
		return (is_link ? take_hard_link : take_new)(unpacking, member, path);
	return unpacking->strip_components ? DR_OK
	                                   : fail(unpacking, DR_MALFORMED, member,
	                                          "the archive has a member without a name");
}
