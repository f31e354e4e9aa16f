/* Modes, times, owners and attributes: those that are kept, and those that are not. */
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "fsscan/disk/xattrs.h"
#include "recon/update/execute/executor.h"

/* Linux stores an ACL as a version, then entries of a tag, permissions and an id. */
enum {
	ACL_HEADER_BYTES = 4,
	ACL_TAG_OWNER = 0x01,
	ACL_TAG_GROUP = 0x04,
	ACL_TAG_MASK = 0x10,
	ACL_TAG_OTHERS = 0x20,
};

static bool find_xattr(const struct xattrs *xattrs, const char *name, struct cursor *value)
{
	struct cursor walk = xattrs_walk(xattrs);
	for (struct xattr xattr; xattrs_next(&walk, &xattr);) {
		*value = xattr.value;
		if (strcmp(xattr.name, name) == 0)
			return true;
	}
	return false;
}

/* Reads these parts of the attributes at `path` into `entry`. */
static bool read_xattrs(struct update *update, const char *path, unsigned parts,
                        struct arena *strings, struct entry *entry)
{
	struct name_at where;
	struct dr_error ignored = { 0 };
	return walker_find(&update->reader.walker, path, &where) &&
	       xattrs_read(where, false, parts, NULL, entry, strings, &ignored) == DR_OK;
}

/* The permissions that a new entry in `folder` may have: its default ACL stands in for the umask.
 * In an ACL the mask comes after the group, and overrides it. */
static mode_t allowed_in(struct update *update, const struct change *folder)
{
	DR_AUTO(arena_free) struct arena strings = { 0 };
	struct entry entry = { .path = "" };
	struct cursor acl;
	if (!read_xattrs(update, folder ? folder->path : ".", META_ACLS, &strings, &entry) ||
	    !find_xattr(entry.meta.xattrs, "system.posix_acl_default", &acl))
		return 0777 & ~update->endpoint->host->umask;

	mode_t allowed = 0;
	for (cursor_take(&acl, ACL_HEADER_BYTES); cursor_left(&acl); cursor_take(&acl, 4)) {
		uint64_t tag = cursor_fixed(&acl, 2);
		mode_t bits = cursor_fixed(&acl, 2) & 7;
		if (tag == ACL_TAG_OWNER)
			allowed |= bits << 6;
		else if (tag == ACL_TAG_GROUP || tag == ACL_TAG_MASK)
			allowed = (allowed & ~(mode_t)S_IRWXG) | bits << 3;
		else if (tag == ACL_TAG_OTHERS)
			allowed |= bits;
	}
	return allowed;
}

/* The kept parts of a change's metadata. An ACL cannot be had without its mode. */
static unsigned kept_parts(const struct update *update, const struct change *change,
                           const struct meta *wanted)
{
	struct cursor acl;
	unsigned parts = change_meta_parts(&update->set, change, wanted);
	bool has_acl =
		parts & META_ACLS && find_xattr(wanted->xattrs, "system.posix_acl_access", &acl);
	return parts | (has_acl ? META_MODE : 0);
}

/* The parts that a new inode takes over from the old one. A copy that is made only to change one
 * name of an inode must lose nothing, and without the source's mode the old access stands. */
static unsigned inherited_parts(const struct update *update, const struct change *change,
                                const struct entry *old, unsigned kept)
{
	if (!old || old->kind != change->new->kind)
		return 0;
	unsigned parts = kept & META_MODE ? 0 : META_MODE | META_ACLS;
	if (change->origin == change->old && !(change->marks & MARK_STALE))
		parts = META_ALL & ~(update->rules.is_root ? 0 : META_OWNER) &
		        ~(rules_allow_group(&update->rules, old->meta.gid) ? 0 : META_GROUP);
	return parts & ~kept & entry_meta_parts(old);
}

static void take_parts(struct meta *meta, const struct meta *from, unsigned parts)
{
	if (parts & META_TIME) {
		meta->time_s = from->time_s;
		meta->time_ns = from->time_ns;
	}
	meta->mode = parts & META_MODE ? from->mode : meta->mode;
	meta->uid = parts & META_OWNER ? from->uid : meta->uid;
	meta->gid = parts & META_GROUP ? from->gid : meta->gid;
}

/* An inherited mode must not let a program run as someone else than before. */
static void drop_foreign_set_ids(struct meta *meta, const struct meta *old, unsigned parts)
{
	if ((parts & META_OWNER ? meta->uid : geteuid()) != old->uid)
		meta->mode &= ~(uint32_t)S_ISUID;
	if ((parts & META_GROUP ? meta->gid : getegid()) != old->gid)
		meta->mode &= ~(uint32_t)S_ISGID;
}

dr_status meta_apply_to_temp(struct update *update, struct change *change)
{
	const unsigned attributes = META_XATTRS | META_ACLS;
	if (entry_is_folder(change->new) || change_is_link(change))
		return DR_OK;
	const struct entry *old = changeset_old_inode(&update->set, change->old);
	struct meta meta = change_wanted_meta(&update->set, change);
	unsigned kept = kept_parts(update, change, &meta);
	unsigned inherited = inherited_parts(update, change, old, kept);
	if (inherited)
		take_parts(&meta, &old->meta, inherited);
	if (inherited & META_MODE)
		drop_foreign_set_ids(&meta, &old->meta, kept | inherited);
	if (!((kept | inherited) & META_MODE) && entry_meta_parts(change->new) & META_MODE)
		meta.mode &= allowed_in(update, temp_home(update, change));

	DR_AUTO(arena_free) struct arena strings = { 0 };
	struct entry before = { .path = change->path };
	bool inherits_attributes = inherited & attributes &&
	                           read_xattrs(update, change->path, inherited, &strings, &before);
	struct name_at where;
	int fd = update->writing == change ? update->tempfile.fd : -1;
	bool is_set =
		temp_find(update, change, &where) &&
		apply_metadata(where, fd, change->new, &meta,
	                       kept | (inherited & ~attributes) | META_MODE, update->rules.filter);
	meta.xattrs = before.meta.xattrs;
	if (is_set && inherits_attributes)
		is_set = apply_metadata(where, fd, change->new, &meta,
		                        (inherited & attributes) | META_MODE, NULL);
	return is_set ? DR_OK : step_miss_meta(update, change);
}

/* To write to a file clears its set-id bits and its capabilities. Someone who does not own it can
 * set nothing, so no more is tried than has to be. */
dr_status meta_apply_in_place(struct update *update, struct change *change, int fd)
{
	struct meta meta = change_wanted_meta(&update->set, change);
	unsigned kept = kept_parts(update, change, &meta);
	unsigned parts = change_meta_differences(&update->set, change, change->old) |
	                 (kept & (META_TIME | META_XATTRS));
	if (meta.mode & (S_ISUID | S_ISGID) || parts & META_ACLS)
		parts |= kept & META_MODE;
	meta.mode = kept & META_MODE ? meta.mode : change->old->meta.mode;
	struct name_at where;
	return walker_find(&update->walker, change->path, &where) &&
	                       apply_metadata(where, fd, change->new, &meta, parts,
	                                      update->rules.filter)
	               ? DR_OK
	               : step_miss_meta(update, change);
}

/* Setting a time would hide an edit that was made meanwhile. */
static dr_status check_kept_entry(struct update *update, struct change *change)
{
	enum finding finding;
	struct stat info;
	dr_status status = look_again(update, change, &finding, &info);
	if (status != DR_OK || finding == FOUND_AS_PLANNED || is_over(update, change))
		return status;
	if (finding == FOUND_NOTHING || decide_anew(update, change, &info))
		step_yield(update, change, OUTCOME_OVERTAKEN,
		           "changed at the destination during the run; run again");
	return DR_OK;
}

/* Without the source's mode, a new folder gets what mkdir() would have made of that. It was made
 * writable, and perhaps before that mode was known. */
static unsigned choose_folder_mode(struct update *update, const struct change *folder,
                                   struct meta *meta)
{
	struct stat info;
	if (!walker_stat(&update->walker, folder->path, &info))
		return 0;
	meta->mode = (meta->mode & allowed_in(update, parent_of(update, folder))) |
	             (info.st_mode & S_ISGID);
	return meta->mode == (info.st_mode & META_MODE_BITS) ? 0 : META_MODE;
}

/* Without the source's time, a stale file that stays gets the time of one that is written now. */
static unsigned choose_fresh_time(struct meta *meta)
{
	struct timespec now;
	clock_gettime(CLOCK_REALTIME, &now);
	meta->time_s = now.tv_sec;
	meta->time_ns = (uint32_t)now.tv_nsec;
	return META_TIME;
}

static unsigned parts_to_adjust(struct update *update, const struct change *change,
                                struct meta *meta)
{
	unsigned kept = kept_parts(update, change, meta);
	unsigned parts = entry_is_folder(change->new) ? kept : 0;
	if (change->action == ACTION_KEEP || change->action == ACTION_MOVE) {
		const struct entry *before =
			change->action == ACTION_KEEP ? change->old : change->origin;
		parts = change_meta_differences(&update->set, change, before);
		if (change->action == ACTION_MOVE && !(before->flags & ENTRY_SHARED))
			parts |= meta_differences(meta, &before->meta, kept & META_TIME);
		if (change->marks & MARK_STALE && !(kept & META_TIME))
			parts |= choose_fresh_time(meta);
		/* To set an attribute, a read-only file is made writable, and then given this mode.
		 */
		meta->mode = kept & META_MODE ? meta->mode : before->meta.mode;
	} else if (entry_is_folder(change->new) && !(kept & META_MODE)) {
		parts |= choose_folder_mode(update, change, meta);
	}

	/* A new owner clears capabilities and set-id bits, and an ACL sets the mode. */
	if (parts & (META_OWNER | META_GROUP))
		parts |= kept & (META_MODE | META_XATTRS);
	if (parts & META_ACLS)
		parts |= kept & META_MODE;
	return parts | (step_has(update, change, STEP_TOUCHED) ? kept & META_TIME : 0);
}

dr_status meta_adjust(struct update *update, struct change *change)
{
	struct step *step = step_of(update, change);
	dr_status status = folder_close_up(update, change);
	if ((step->marks & (STEP_LENT | STEP_TOUCHED)) == STEP_LENT)
		folder_restore_time(update, change);
	bool is_kept = change->action == ACTION_KEEP && step->state == STATE_PENDING;
	if (status != DR_OK ||
	    (!is_kept && !(change_brings_entry(change) && step->state == STATE_DONE)))
		return status;

	struct meta meta = change_wanted_meta(&update->set, change);
	unsigned parts = parts_to_adjust(update, change, &meta);
	if (parts && is_kept)
		status = check_kept_entry(update, change);
	if (status != DR_OK || step->state > STATE_DONE)
		return status;
	step->state = STATE_DONE;
	if (!parts)
		return DR_OK;

	struct name_at where;
	step->marks |= STEP_DIRTY;
	if (update->rules.acts_as_rsync && walker_follows(&update->walker, change->path))
		parts &= ~(unsigned)META_TIME; /* rsync leaves a folder behind a symlink its time */
	return walker_find(&update->walker, change->path, &where) &&
	                       apply_metadata(where, -1, change->new, &meta, parts,
	                                      update->rules.filter)
	               ? DR_OK
	               : step_miss_meta(update, change);
}
