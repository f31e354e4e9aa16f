#include "recon/twoway/party.h"

#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/str.h"
#include "fsscan/disk/cache.h"
#include "fsscan/tree/zipper.h"
#include "recon/twoway/round.h"
#include "recon/twoway/version.h"

#define STATE_FOLDER_NAME "sync"

static uint64_t id_of_folder(const char *path)
{
	struct stat info;
	return path && stat(path, &info) == 0 ? root_folder_id(&info, root_boot_id()) : 0;
}

/* They have to exist, so that a side that holds them can leave them out from the start. */
static dr_status make_own_folders(const struct recon_host *host, struct dr_error *error)
{
	DR_AUTO(dr_free) char *states = str_format("%s/" STATE_FOLDER_NAME "/", host->state_folder);
	DR_AUTO(dr_free)
	char *caches = str_format("%s/", host->cache_folder ? host->cache_folder : "");
	if (!states || !caches)
		return DR_NO_MEMORY;
	cache_make_folders_above(states);
	cache_make_folders_above(caches);
	return access(states, W_OK | X_OK) == 0
	               ? DR_OK
	               : dr_fail_errno(error, DR_UNUSABLE, states, "cannot keep the state here");
}

dr_status party_init(struct party *party, struct run *run)
{
	const struct recon_host *host = run->wire->host;
	*party = (struct party){ run, run->wire->is_client ? RECON_CLIENT : RECON_SERVER,
		                 .is_first_round = true };
	if (!host->state_folder)
		return dr_fail(run->error, DR_UNUSABLE, NULL,
		               "there is no place for the state; set HOME or XDG_STATE_HOME");
	dr_status status = run_has(run, RECON_DRY_RUN) ? DR_OK : make_own_folders(host, run->error);
	party->own_folders[0] = id_of_folder(host->state_folder);
	party->own_folders[1] = id_of_folder(host->cache_folder);
	return status;
}

void party_free(struct party *party)
{
	state_free(&party->state);
	vigil_free(&party->vigil);
	focus_free(&party->again);
}

dr_status party_meet(struct party *party, uint64_t other_id)
{
	const struct run *run = party->run;
	char *path = str_format("%s/" STATE_FOLDER_NAME "/%016" PRIx64 "-%016" PRIx64,
	                        run->wire->host->state_folder, party->own_id, other_id);
	party->state =
		state_at(path, endpoint_hash(run->options.flags), run_has(run, RECON_DRY_RUN));
	return path ? DR_OK : DR_NO_MEMORY;
}

dr_status party_start_watching(struct party *party, unsigned rescan_s)
{
	dr_status status = vigil_open(&party->vigil, party->run, rescan_s, party->own_folders);
	party->vigil.hears_life = true;
	return status;
}

/* Our own writes end here: the base has what they wrote. */
static dr_status find_changes(struct party *party, const struct focus *due, struct focus *changed)
{
	DR_AUTO(round_free) struct round round;
	round_init(&round, party);
	dr_status status = focus_join(&round.focus, due);
	if (status == DR_OK)
		status = side_open(&round, OPEN_TO_LOOK);
	if (status == DR_OK)
		status = side_scan(&round);
	if (status == DR_OK)
		status = side_recall(&round);
	if (status != DR_OK)
		return status;

	struct zipper both;
	for (zipper_init(&both, round.base.tree, round_own_side(&round), NULL);
	     status == DR_OK && zipper_next(&both);) {
		const struct entry *old = both.entries[0];
		const struct entry *new = both.entries[1];
		const bool stays_folder = entry_is_folder(old) && entry_is_folder(new);
		const bool is_root_alone = !old && !*both.path && party->state.settled_id;
		if (!versions_equal(old, new) && !version_is_skipped(new) && !is_root_alone)
			status = focus_add(changed, both.path,
			                   stays_folder ? FOCUS_ENTRY : FOCUS_ALL);
	}
	return status;
}

dr_status party_wait(struct party *party, struct focus *changed)
{
	for (;;) {
		DR_AUTO(focus_free) struct focus due = { 0 };
		enum waking waking;
		dr_status status = vigil_wait(&party->vigil, &due, &waking);
		if (status != DR_OK || waking == WOKEN_BY_MESSAGE)
			return status;
		status = waking == WOKEN_TO_RETRY ? focus_add(changed, "", FOCUS_ALL)
		                                  : find_changes(party, &due, changed);
		if (status != DR_OK || !focus_is_empty(changed))
			return status;
	}
}
