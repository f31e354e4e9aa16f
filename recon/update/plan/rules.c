#include "recon/update/plan/rules.h"

#include <string.h>

#include "fsscan/tree/path.h"

bool rules_times_agree(const struct rules *rules, const struct meta *a, const struct meta *b)
{
	if (!rules->has_time_window)
		return !meta_differences(a, b, META_TIME);
	uint64_t later = (uint64_t)(a->time_s > b->time_s ? a->time_s : b->time_s);
	uint64_t earlier = (uint64_t)(a->time_s > b->time_s ? b->time_s : a->time_s);
	return later - earlier <= rules->time_window_s;
}

bool rules_decline(const struct rules *rules, const struct entry *old, const struct entry *new,
                   const struct meta *wanted)
{
	if (entry_is_folder(old) && entry_is_folder(new))
		return false;
	return rules->keeps_existing ||
	       (rules->keeps_newer && entry_is_file(old) && entry_is_file(new) &&
	        meta_is_newer(&old->meta, wanted) && !rules_times_agree(rules, &old->meta, wanted));
}

bool rules_pass_quickly(const struct rules *rules, const struct entry *old, const struct entry *new,
                        const struct meta *wanted)
{
	return old->size == new->size &&
	       (rules->checks_size_only ||
	        (!rules->ignores_times && rules_times_agree(rules, &old->meta, wanted)));
}

bool rules_take_for_same(const struct rules *rules, const struct entry *reference,
                         const struct entry *new, const struct meta *wanted)
{
	bool are_read = !((reference->flags | new->flags) & ENTRY_UNREAD);
	if (new->flags & ENTRY_PRESUMED || (are_read && !entry_same_content(reference, new)))
		return false;
	if (rules->checks_quickly)
		return rules_pass_quickly(rules, reference, new, wanted);
	return are_read ||
	       (reference->size == new->size && reference->meta.time_s == wanted->time_s);
}

bool rules_leave_no_trace(const struct rules *rules, const struct entry *old)
{
	return (rules->meta_parts & META_OWNER || old->meta.uid == rules->own_uid) &&
	       (rules->meta_parts & META_GROUP || old->meta.gid == rules->own_gid);
}

bool rules_is_sibling_backup(const struct rules *rules, const char *path)
{
	const char *name = path_name(path);
	const char *suffix = rules->sibling_suffix;
	return suffix && strlen(name) > strlen(suffix) &&
	       strcmp(name + strlen(name) - strlen(suffix), suffix) == 0;
}

bool rules_allow_group(const struct rules *rules, uint32_t gid)
{
	for (size_t i = 0; i < rules->group_count; i++)
		if (rules->groups[i] == gid)
			return true;
	return rules->is_root;
}

unsigned rules_meta_parts(const struct rules *rules, const struct entry *new,
                          const struct meta *wanted)
{
	unsigned parts = rules->meta_parts & entry_meta_parts(new);
	return parts & META_GROUP && !rules_allow_group(rules, wanted->gid) ? parts & ~META_GROUP
	                                                                    : parts;
}
