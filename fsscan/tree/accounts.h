/* This system's users and groups, and the rules of --usermap and --groupmap. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum id_kind {
	ID_USER,
	ID_GROUP,
	ID_KIND_COUNT
};

enum {
	ACCOUNT_MOST_NAME_BYTES = 255,
	ACCOUNT_LOOKUP_BYTES = 1 << 20, /* a group's record holds all its members */
	ID_RULES_MOST = 1 << 12,
};

/* Both use `room`, which has ACCOUNT_LOOKUP_BYTES. The name is "" if the id has none. */
const char *account_name(enum id_kind kind, uint32_t id, char *room);
uint32_t account_id(enum id_kind kind, const char *name, uint32_t otherwise, char *room);

/* One of the rules in a text such as "0-99:nobody,w*:admin". */
struct id_rule {
	char from[ACCOUNT_MOST_NAME_BYTES + 1], to[ACCOUNT_MOST_NAME_BYTES + 1];
};

/* False at the end of the text, or where it is ill-formed; `*text` then points at that. */
bool id_rule_next(const char **text, struct id_rule *rule);
bool id_rules_are_valid(const char *text);
bool id_rule_matches(const struct id_rule *rule, uint32_t id, const char *name);

/* The id here of the rule's target. False if there is no such account. */
bool id_rule_target(const struct id_rule *rule, enum id_kind kind, char *room, uint32_t *id);

/* Only the receiver knows a target's id, so the sender uses this one for the rule at `place`. */
static inline uint32_t id_rule_stand_in(size_t place)
{
	return UINT32_C(0xfff00000) + (uint32_t)place;
}
