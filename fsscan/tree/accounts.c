#include "fsscan/tree/accounts.h"

#include <fnmatch.h>
#include <grp.h>
#include <pwd.h>
#include <string.h>

#define DIGITS "0123456789"

const char *account_name(enum id_kind kind, uint32_t id, char *room)
{
	struct passwd user;
	struct passwd *found_user = NULL;
	struct group group;
	struct group *found_group = NULL;
	if (kind == ID_USER)
		(void)getpwuid_r(id, &user, room, ACCOUNT_LOOKUP_BYTES, &found_user);
	else
		(void)getgrgid_r(id, &group, room, ACCOUNT_LOOKUP_BYTES, &found_group);
	const char *name = found_user ? user.pw_name : "";
	name = found_group ? group.gr_name : name;
	return strlen(name) <= ACCOUNT_MOST_NAME_BYTES ? name : "";
}

uint32_t account_id(enum id_kind kind, const char *name, uint32_t otherwise, char *room)
{
	struct passwd user;
	struct passwd *found_user = NULL;
	struct group group;
	struct group *found_group = NULL;
	if (*name && kind == ID_USER)
		(void)getpwnam_r(name, &user, room, ACCOUNT_LOOKUP_BYTES, &found_user);
	else if (*name)
		(void)getgrnam_r(name, &group, room, ACCOUNT_LOOKUP_BYTES, &found_group);
	if (found_user)
		return user.pw_uid;
	return found_group ? group.gr_gid : otherwise;
}

/* Copies up to the first of `ends`. False if that is too far. */
static bool take_part(const char **text, const char *ends, char part[ACCOUNT_MOST_NAME_BYTES + 1])
{
	size_t length = strcspn(*text, ends);
	if (length > ACCOUNT_MOST_NAME_BYTES)
		return false;
	memcpy(part, *text, length);
	part[length] = '\0';
	*text += length;
	return true;
}

bool id_rule_next(const char **text, struct id_rule *rule)
{
	const char *next = *text;
	if (!take_part(&next, ":,", rule->from) || *next++ != ':' ||
	    !take_part(&next, ",", rule->to) || !*rule->to)
		return false;
	*text = next + (next[0] == ',' && next[1]);
	return true;
}

bool id_rules_are_valid(const char *text)
{
	size_t count = 0;
	for (struct id_rule rule; id_rule_next(&text, &rule);)
		count++;
	return !*text && count && count <= ID_RULES_MOST;
}

/* False unless the text starts with a number that is an id. */
static bool take_id(const char **text, uint32_t *id)
{
	size_t length = strspn(*text, DIGITS);
	uint64_t value = 0;
	for (size_t i = 0; i < length && value < UINT32_MAX; i++)
		value = value * 10 + (uint64_t)((*text)[i] - '0');
	*id = (uint32_t)value;
	*text += length;
	return length && value < UINT32_MAX;
}

bool id_rule_matches(const struct id_rule *rule, uint32_t id, const char *name)
{
	const char *text = rule->from;
	uint32_t low;
	if (!take_id(&text, &low))
		return fnmatch(rule->from, name, 0) == 0;
	uint32_t high = low;
	bool is_range = *text == '-' && (text++, take_id(&text, &high));
	return *text ? fnmatch(rule->from, name, 0) == 0
	             : low <= id && id <= (is_range ? high : low);
}

bool id_rule_target(const struct id_rule *rule, enum id_kind kind, char *room, uint32_t *id)
{
	const char *text = rule->to;
	if (!take_id(&text, id) || *text)
		*id = account_id(kind, rule->to, UINT32_MAX, room);
	return *id != UINT32_MAX;
}
