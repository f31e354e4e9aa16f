/* Carries out a round's rulings, first on the server's side and then on the client's. The base gets
 * only what a side is known to have received. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/param.h>

#include "fsscan/disk/tempfile.h"
#include "recon/session/agreed.h"
#include "recon/twoway/round.h"
#include "recon/wire/packed.h"

const char *round_name_aside(const struct round *round, const char *path, struct buf *name)
{
	const char *last = path_name(path);
	size_t length = MIN(strlen(last), NAME_MAX - strlen(round->suffix));
	while (length && (last[length] & 0xc0) == 0x80) /* within a character of UTF-8 */
		length--;
	name->size = 0;
	buf_put(name, path, (size_t)(last - path) + length);
	buf_put(name, round->suffix, strlen(round->suffix) + 1);
	return name->failed ? NULL : (const char *)name->data;
}

bool round_changes_ignores(const struct round *round, const struct dispute *dispute)
{
	return run_has(round->party->run, RECON_GITIGNORE) && dispute_copies(dispute) &&
	       entry_is_file(dispute->sides[dispute->target]) &&
	       strcmp(path_name(dispute->path), ".gitignore") == 0;
}

static bool any_changes(const struct round *round, enum recon_side side)
{
	FOR_EACH_DISPUTE (dispute, &round->disputes)
		if (dispute_changes(dispute, side))
			return true;
	return false;
}

/* What is listed for the base. */
enum listing {
	LIST_DUE,      /* to our side */
	LIST_RECEIVED, /* by our side */
	LIST_ALL_DONE,
};

static dr_status list_for_base(const struct round *round, enum listing listing,
                               struct tree_index *list)
{
	const enum recon_side ours = round->party->side;
	dr_status status = DR_OK;
	FOR_EACH_DISPUTE (dispute, &round->disputes) {
		const bool is_agreed = listing == LIST_ALL_DONE && dispute->ruling == RULING_AGREE;
		const bool is_copied = dispute_copies(dispute) &&
		                       (listing == LIST_ALL_DONE || dispute->target == ours) &&
		                       (listing == LIST_DUE || dispute->outcome == OUTCOME_DONE);
		if (status != DR_OK || !(is_agreed || is_copied))
			continue;
		const struct entry version = is_agreed && dispute->sides[ours]
		                                     ? *dispute->sides[ours]
		                                     : dispute_copied(dispute);
		status = index_append_copy(list, &version);
	}
	return status;
}

static void note_outcome(void *context, const char *path, enum step_outcome outcome)
{
	const struct round *round = context;
	struct dispute *dispute = disputes_find(&round->disputes, path);
	if (dispute && dispute_copies(dispute) && dispute->target == round->party->side)
		dispute->outcome = (uint8_t)outcome;
}

/* A folder that is read-only is made writable for the moment, as an update does. */
static bool rename_in_folder(struct name_at where, const char *name)
{
	const struct name_at renamed = { where.folder, name };
	struct stat folder;
	if (rename_to_free(where, renamed))
		return true;
	if (errno != EACCES || fstat(where.folder, &folder) != 0 ||
	    fchmodat(where.folder, ".", (folder.st_mode & META_MODE_BITS) | S_IWUSR, 0) != 0)
		return false;
	const bool is_renamed = rename_to_free(where, renamed);
	const int cause = errno;
	fchmodat(where.folder, ".", folder.st_mode & META_MODE_BITS, 0);
	errno = cause;
	return is_renamed;
}

/* One rename keeps all of it, even what has changed since the scan or is excluded. */
static dr_status set_aside(struct round *round, struct dispute *dispute)
{
	struct endpoint *endpoint = &round->held.endpoint;
	DR_AUTO(walker_free) struct walker walker = { .root = &endpoint->root };
	DR_AUTO(buf_free) struct buf name = { 0 };
	struct dr_error trouble = { 0 };
	struct name_at where;
	if (!round_name_aside(round, path_name(dispute->path), &name))
		return DR_NO_MEMORY;
	if (run_has(round->party->run, RECON_DRY_RUN) ||
	    (walker_find(&walker, dispute->path, &where) &&
	     rename_in_folder(where, (const char *)name.data))) {
		dispute->outcome = OUTCOME_DONE;
	} else if (errno == ENOENT || errno == ENOTDIR) {
		dispute->outcome = OUTCOME_OVERTAKEN;
	} else {
		dr_fail_errno(&trouble, DR_PARTIAL, dispute->path,
		              "cannot rename the version that loses");
		trouble.status = DR_PARTIAL;
		progress_warn(&endpoint->callbacks, &trouble);
	}
	return DR_OK;
}

static void count(struct recon_stats *stats, const struct update_stats *made)
{
	for (size_t i = 0; i < RECON_ACTION_COUNT; i++)
		stats->actions[i] += made->actions[i];
	stats->reused_bytes += made->reused_bytes;
}

static dr_status send_outcomes(struct round *round, const struct update_stats *made)
{
	DR_AUTO(buf_free) struct buf outcomes = { 0 };
	DR_AUTO(buf_free) struct buf body = { 0 };
	FOR_EACH_DISPUTE (dispute, &round->disputes)
		if (dispute_changes(dispute, round->party->side))
			buf_put_byte(&outcomes, dispute->outcome);
	packed_put(&body, &outcomes);
	for (size_t i = 0; i < RECON_ACTION_COUNT; i++)
		buf_put_varint(&body, made->actions[i]);
	buf_put_varint(&body, made->reused_bytes);
	return wire_send_now(round->party->run->wire, MESSAGE_OUTCOME, &body);
}

static dr_status take_outcomes(struct round *round)
{
	struct run *run = round->party->run;
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct update_stats made = { 0 };
	struct cursor in;
	struct cursor outcomes;
	dr_status status = wire_expect(run->wire, MESSAGE_OUTCOME, &in);
	if (status == DR_OK)
		status = packed_get(&in, round->disputes.all.count, &room, &outcomes);
	if (status != DR_OK)
		return status;
	FOR_EACH_DISPUTE (dispute, &round->disputes)
		if (dispute_changes(dispute, other_side(round->party->side)))
			dispute->outcome = (uint8_t)cursor_bounded(&outcomes, OUTCOME_BLOCKED);
	for (size_t i = 0; i < RECON_ACTION_COUNT; i++)
		made.actions[i] = cursor_bounded(&in, TREE_MOST_ENTRIES);
	made.reused_bytes = cursor_varint(&in);
	count(&run->stats, &made);
	return cursor_finish(&outcomes) == DR_OK ? cursor_finish(&in) : DR_MALFORMED;
}

static dr_status receive(struct round *round, const struct tree_index *amendments)
{
	struct party *party = round->party;
	struct update_stats made = { 0 };
	dr_status status = side_spare_ignore_files(round);
	if (status == DR_OK && amendments->count)
		status = receive_agreed(party->run, &round->held, amendments,
		                        (struct step_listener){ round, note_outcome }, &made);
	count(&party->run->stats, &made);
	FOR_EACH_DISPUTE (dispute, &round->disputes)
		if (status == DR_OK && dispute->ruling == RULING_SET_ASIDE &&
		    dispute->target == party->side)
			status = set_aside(round, dispute);
	return status == DR_OK ? send_outcomes(round, &made) : status;
}

static dr_status send(struct round *round, const struct tree_index *amendments)
{
	struct party *party = round->party;
	const struct agreement agreement = { round_own_side(round),
		                             &round->sides[other_side(party->side)], amendments,
		                             round->spare_bytes[other_side(party->side)] };
	struct copy_finder finder = { &party->vigil.copies, agreement.held };
	const struct older_finder older =
		party->watches ? copy_finder_for_sender(&finder) : (struct older_finder){ 0 };
	dr_status status = amendments->count ? send_agreed(party->run, &agreement, &older) : DR_OK;
	return status == DR_OK ? take_outcomes(round) : status;
}

static dr_status change_side(struct round *round, enum recon_side side)
{
	const struct recon_host *host = round->party->run->wire->host;
	const bool is_ours = side == round->party->side;
	DR_AUTO(tree_index_free) struct tree_index amendments = round_empty_index(round);
	dr_status status = disputes_list_amendments(&round->disputes, side, &amendments);
	if (is_ours && !amendments.count)
		side_tidy(round);
	else if (is_ours && status == DR_OK && round->party->watches)
		status = monitor_expect(round->party->vigil.monitor, &amendments);
	if (status != DR_OK || !any_changes(round, side))
		return status;
	if (host->turned)
		host->turned(host->context, side);
	return is_ours ? receive(round, &amendments) : send(round, &amendments);
}

/* Without the note, the next run would go by the look of the side, where an edit that the user has
 * made since would hide that a copy had arrived. */
static dr_status note_received(struct round *round, bool is_flushed, struct dr_error *error)
{
	struct pair_state *state = &round->party->state;
	DR_AUTO(tree_index_free) struct tree_index received = round_empty_index(round);
	dr_status status = list_for_base(round, LIST_RECEIVED, &received);
	if (status != DR_OK || received.count == state->received.count)
		return status;
	status = is_flushed ? DR_OK : side_flush(round, &received);
	return status == DR_OK ? state_note_received(state, &received, error) : status;
}

static dr_status change_sides(struct round *round)
{
	dr_status status = change_side(round, RECON_SERVER);
	if (status == DR_OK && any_changes(round, RECON_CLIENT))
		status = note_received(round, true, round->party->run->error);
	if (status == DR_OK)
		status = change_side(round, RECON_CLIENT);
	if (status != DR_OK)
		note_received(round, false, &(struct dr_error){ 0 });
	return status;
}

/* For a ruling that is done. New rules may have brought entries into sight. */
static dr_status follow_up(const struct round *round, const struct dispute *dispute,
                           struct focus *again)
{
	DR_AUTO(buf_free) struct buf name = { 0 };
	if (round_changes_ignores(round, dispute))
		return focus_add(again, round->disputes.all.items[dispute->parent].path, FOCUS_ALL);
	dr_status status =
		dispute->ruling == RULING_COPY ? DR_OK : focus_add(again, dispute->path, FOCUS_ALL);
	if (status != DR_OK || dispute->ruling != RULING_SET_ASIDE)
		return status;
	return round_name_aside(round, dispute->path, &name)
	               ? focus_add(again, (const char *)name.data, FOCUS_ALL)
	               : DR_NO_MEMORY;
}

/* What has been overtaken may have held other changes back. */
static dr_status list_follow_ups(const struct round *round, struct focus *again)
{
	bool any_is_overtaken = false;
	FOR_EACH_DISPUTE (dispute, &round->disputes)
		any_is_overtaken |= dispute->outcome == OUTCOME_OVERTAKEN;
	dr_status status = DR_OK;
	FOR_EACH_DISPUTE (dispute, &round->disputes) {
		if (status != DR_OK || dispute->ruling < RULING_COPY)
			continue;
		if (dispute->outcome == OUTCOME_DONE)
			status = follow_up(round, dispute, again);
		else if (any_is_overtaken && dispute->outcome <= OUTCOME_OVERTAKEN)
			status = focus_add(again, dispute->path, FOCUS_ALL);
	}
	return status;
}

dr_status round_carry_out(struct round *round)
{
	struct party *party = round->party;
	struct dr_error *error = party->run->error;
	DR_AUTO(tree_index_free) struct tree_index list = round_empty_index(round);
	dr_status status = list_for_base(round, LIST_DUE, &list);
	if (status == DR_OK)
		status = state_begin(&party->state, round->id, &list, error);
	if (status == DR_OK)
		status = change_sides(round);
	if (status == DR_OK)
		status = list_for_base(round, LIST_ALL_DONE, &list);
	if (status == DR_OK && !run_has(party->run, RECON_DRY_RUN))
		status = list_follow_ups(round, &party->again);
	return status == DR_OK ? state_end(&party->state, &list, error) : status;
}
