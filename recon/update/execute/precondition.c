/* The plan was made from a scan, and others may have changed the destination since. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>

#include "fsscan/disk/digests.h"
#include "recon/update/execute/executor.h"

static bool has_its_stamp(const struct update *update, const struct change *change,
                          const struct stat *info)
{
	const struct step *step = step_of(update, change);
	return step->marks & STEP_RESTAMPED ? step->stamp == (uint32_t)scan_stamp(info)
	                                    : change->old->stamp == scan_stamp(info);
}

/* A file that was read just after a write may have been written again within that tick. */
static bool is_racy(const struct update *update, const struct entry *old)
{
	return yields_to_others(update) && entry_is_file(old) && !(old->flags & ENTRY_STABLE);
}

void note_new_stamp(struct update *update, const struct change *change)
{
	struct stat info;
	if (!walker_stat(&update->walker, change->path, &info))
		return;
	step_of(update, change)->stamp = (uint32_t)scan_stamp(&info);
	step_of(update, change)->marks |= STEP_RESTAMPED;
}

/* A stamp also changes when another name of the inode comes or goes, and on some file systems for
 * no reason. What else can be seen then decides, and at last the content. */
static dr_status look_closer(struct update *update, const struct change *change,
                             const struct stat *info, bool *is_same)
{
	struct entry old = *changeset_old_inode(&update->set, change->old);
	*is_same = scan_looks_like(&old, info) && S_ISREG(info->st_mode) == entry_is_file(&old) &&
	           !S_ISDIR(info->st_mode) && (info->st_mode & META_MODE_BITS) == old.meta.mode &&
	           info->st_uid == old.meta.uid && info->st_gid == old.meta.gid;
	if (!*is_same || !entry_is_file(&old) || old.flags & (ENTRY_UNREAD | ENTRY_UNREADABLE))
		return DR_OK;

	const struct endpoint *endpoint = update->endpoint;
	struct digest_job job = { update->set.held, endpoint->scan.hash, 1, &endpoint->callbacks };
	struct digest before = old.digest;
	old.path = change->path;
	dr_status status = digests_compute(&job, &old, 1, update->error);
	*is_same = digest_equal(old.digest, before);
	return status;
}

dr_status look_again(struct update *update, struct change *change, enum finding *finding,
                     struct stat *info)
{
	*finding = FOUND_NOTHING;
	if (!walker_stat(&update->walker, change->path, info))
		return errno == ENOENT || errno == ENOTDIR
		               ? DR_OK
		               : step_fail_errno(update, change, "cannot look at it");

	bool is_same = false;
	dr_status status = DR_OK;
	if (entry_is_folder(change->old))
		is_same = S_ISDIR(info->st_mode);
	else if (change->old && has_its_stamp(update, change, info) &&
	         !is_racy(update, change->old))
		is_same = true;
	else if (change->old)
		status = look_closer(update, change, info, &is_same);
	*finding = is_same ? FOUND_AS_PLANNED : FOUND_CHANGED;
	return status;
}

/* Where letter case is ignored, a name may lead to an entry that is listed under another. */
static bool is_listed(struct update *update, const char *path)
{
	struct name_at where;
	if (!walker_find(&update->walker, path, &where))
		return false;
	int fd = openat(where.folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	DIR *listing = fd < 0 ? NULL : fdopendir(fd);
	if (!listing) {
		dr_close(&fd);
		return false;
	}
	const struct dirent *item = readdir(listing);
	while (item && strcmp(item->d_name, where.name) != 0)
		item = readdir(listing);
	bool found = item;
	closedir(listing);
	return found;
}

/* Why an entry that the scan did not see must stay, or NULL. */
static const char *find_objection(struct update *update, const struct change *change,
                                  const struct stat *found, enum step_outcome *outcome)
{
	const struct filter *filter = update->rules.filter;
	bool is_folder = S_ISDIR(found->st_mode);
	*outcome = is_listed(update, change->path) ? OUTCOME_BLOCKED : OUTCOME_CLASHED;
	if (*outcome == OUTCOME_CLASHED)
		return "the destination cannot hold this name, which it takes for that of another "
		       "entry";
	if (*change->path && filter && !filter_admits(filter, change->path, is_folder))
		return "an excluded entry is in the way";
	if (is_folder && root_folder_id(found, root_boot_id()) == update->endpoint->scan.hidden_id)
		return "the backup folder is in the way";
	return NULL;
}

bool decide_anew(struct update *update, struct change *change, const struct stat *found)
{
	enum step_outcome outcome;
	const char *objection =
		change->old ? NULL : find_objection(update, change, found, &outcome);
	bool is_folder = S_ISDIR(found->st_mode);
	struct entry old = { .kind = S_ISREG(found->st_mode) ? ENTRY_FILE : ENTRY_FIFO,
		             .meta = { .time_s = found->st_mtim.tv_sec,
		                       .time_ns = (uint32_t)found->st_mtim.tv_nsec } };
	old.kind = is_folder ? ENTRY_FOLDER : old.kind;

	const struct goal *goal = update->set.goal;
	size_t position = change_inode_position(&update->set, change);
	if (objection) {
		step_yield(update, change, outcome, objection);
	} else if (yields_to_others(update)) {
		step_yield(update, change, OUTCOME_OVERTAKEN, NULL);
	} else if (rules_decline(&update->rules, &old, goal->entries.items[position],
	                         goal_meta(goal, position))) {
		update_tell(update, DR_OK, change->path,
		            "changed at the destination during the run, and is skipped as asked");
		step_decline(update, change);
	} else if (is_folder && !entry_is_folder(change->new)) {
		step_refuse(update, change, "a folder has appeared in its place; run again");
	}
	return !is_over(update, change);
}
