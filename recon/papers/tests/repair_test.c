#include <pthread.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/tests/require.h"
#include "base/tests/unit.h"
#include "cgk/tests/strings.h"
#include "recon/papers/census.h"
#include "recon/papers/repair.h"

enum {
	MOST_DOCUMENTS = 200
};

struct shelf {
	struct buf documents[MOST_DOCUMENTS];
	uint64_t ends[MOST_DOCUMENTS];
	struct text text;
};

struct end {
	int socket;
	uint8_t inbox[1 << 16];
	size_t sent_bytes, turns;
	bool spoke_last;
};

struct run {
	struct shelf wanted, outdated;
	struct end sender, receiver;
	dr_status (*send)(const struct repair *repair);
	size_t recovered;
	struct keys sender_keys, receiver_keys, asked, answered, outdated_keys;
};

static void run_free(struct run *run)
{
	for (size_t i = 0; i < MOST_DOCUMENTS; i++) {
		buf_free(&run->wanted.documents[i]);
		buf_free(&run->outdated.documents[i]);
	}
	vec_free(&run->sender_keys);
	vec_free(&run->receiver_keys);
	vec_free(&run->asked);
	vec_free(&run->answered);
	vec_free(&run->outdated_keys);
}

static dr_status read_shelf(void *context, size_t document, uint64_t offset, void *data,
                            size_t bytes)
{
	memcpy(data, ((struct shelf *)context)->documents[document].data + offset, bytes);
	return DR_OK;
}

static void shelve(struct shelf *shelf, struct buf document)
{
	size_t count = shelf->text.document_count;
	shelf->documents[count] = document;
	shelf->ends[count] = text_bytes(&shelf->text) + document.size;
	shelf->text = (struct text){ count + 1, shelf->ends, shelf, read_shelf };
}

/* Nothing tells the methods which documents belong together. */
static void add_pairs(struct run *run, size_t count, size_t bytes, enum edit_kind kind,
                      size_t edits)
{
	while (count--) {
		uint64_t seed = run->wanted.text.document_count;
		struct string_pair pair = string_pair_make(STRING_TEXT, bytes, kind, edits, seed);
		shelve(&run->wanted, pair.new);
		shelve(&run->outdated, pair.old);
	}
}

static dr_status send_packet(void *context, const struct buf *message)
{
	struct end *end = context;
	end->sent_bytes += message->size;
	end->turns += !end->spoke_last;
	end->spoke_last = true;
	REQUIRE(message->size && write(end->socket, message->data, message->size) > 0);
	return DR_OK;
}

static dr_status receive_packet(void *context, struct cursor *message)
{
	struct end *end = context;
	ssize_t bytes = read(end->socket, end->inbox, sizeof(end->inbox));
	REQUIRE(bytes > 0);
	end->spoke_last = false;
	*message = cursor_over(end->inbox, (size_t)bytes);
	return DR_OK;
}

static dr_status check_document(void *context, size_t document, const uint8_t *data, size_t bytes)
{
	struct run *run = context;
	const struct buf *wanted = &run->wanted.documents[document];
	REQUIRE(bytes == wanted->size && !memcmp(data, wanted->data, bytes));
	run->recovered++;
	return DR_OK;
}

static void *be_sender(void *context)
{
	struct run *run = context;
	struct repair repair = { .talk = { &run->sender, send_packet, receive_packet },
		                 .documents = &run->wanted.text,
		                 .context = run };
	REQUIRE(run->send(&repair) == DR_OK);
	return NULL;
}

static void play(struct run *run, dr_status (*send)(const struct repair *),
                 dr_status (*receive)(const struct repair *))
{
	int sockets[2];
	pthread_t thread;
	assert_int_equal(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, sockets), 0);
	run->sender.socket = sockets[0];
	run->receiver.socket = sockets[1];
	run->send = send;
	assert_int_equal(pthread_create(&thread, NULL, be_sender, run), 0);

	size_t no_bases[MOST_DOCUMENTS];
	memset(no_bases, 0xff, sizeof(no_bases));
	struct repair repair = { .talk = { &run->receiver, send_packet, receive_packet },
		                 .wanted_count = run->wanted.text.document_count,
		                 .bases = no_bases,
		                 .documents = &run->outdated.text,
		                 .context = run,
		                 .deliver = check_document };
	REQUIRE(receive(&repair) == DR_OK);
	pthread_join(thread, NULL);
	close(sockets[0]);
	close(sockets[1]);
}

static size_t bytes_of(const struct run *run)
{
	return run->sender.sent_bytes + run->receiver.sent_bytes;
}

static dr_status answer_census(const struct repair *repair)
{
	struct run *run = repair->context;
	return census_answer(repair->talk, 1, &run->sender_keys, &run->answered);
}

static dr_status ask_census(const struct repair *repair)
{
	struct run *run = repair->context;
	return census_ask(repair->talk, 1, &run->receiver_keys, &run->outdated_keys, &run->asked);
}

/* Adds files that both ends have; `flipped` are the bits in which their keys differ. */
static void add_keys(struct run *run, size_t count, uint64_t flipped, uint64_t *random)
{
	while (count--) {
		uint64_t key = hash_next(random);
		REQUIRE(vec_push(&run->sender_keys, key) &&
		        vec_push(&run->receiver_keys, key ^ flipped));
	}
}

TEST(the_census_wants_changed_files_but_not_renamed_ones_mostly_in_three_messages)
{
	int quick = 0;
	for (uint64_t seed = 0; seed < 100; seed++) {
		DR_AUTO(run_free) struct run run = { 0 };
		uint64_t random = hash_mix(seed);
		add_keys(&run, 500, 0, &random);
		add_keys(&run, seed, census_key(0, 1), &random);
		add_keys(&run, 3, census_key(1, 0), &random);
		play(&run, answer_census, ask_census);
		assert_int_equal(run.outdated_keys.count, seed + 3);
		assert_int_equal(run.asked.count, seed);
		assert_int_equal(run.answered.count, seed);
		for (size_t i = 0; i < seed; i++)
			assert_int_equal(census_path_hash(run.asked.items[i]),
			                 census_path_hash(run.answered.items[i]));
		quick += run.sender.turns + run.receiver.turns == 3;
	}
	assert_in_range(quick, 85, 99); /* and the others have asked for more cells */
}

TEST(the_census_is_declined_when_the_receiver_has_nothing_or_too_much_differs)
{
	for (size_t held = 0; held < 2; held++) {
		DR_AUTO(run_free) struct run run = { 0 };
		add_keys(&run, held ? 2 * CENSUS_MOST_DIFFERENCE : 10, 1, &(uint64_t){ 1 });
		run.receiver_keys.count = held;
		play(&run, answer_census, ask_census);
		assert_int_equal(run.asked.count + run.answered.count, 0);
		assert_in_range(bytes_of(&run), 1, 30);
	}
}

TEST(cgk_pairs_documents_by_their_signatures_in_one_round_trip)
{
	DR_AUTO(run_free) struct run run = { 0 };
	add_pairs(&run, 100, 8000, EDIT_SCATTERED, 1);
	add_pairs(&run, 100, 8000, EDIT_SCATTERED, 3);
	play(&run, cgk_send, cgk_receive);
	assert_in_range(run.recovered, 190, 200);
	assert_in_range(bytes_of(&run), 1, 200 * 500);
	assert_int_equal(run.sender.turns + run.receiver.turns, 2);
}

TEST(cgk_sends_no_sketch_of_a_distant_or_tiny_document)
{
	DR_AUTO(run_free) struct run run = { 0 };
	add_pairs(&run, 10, 8000, EDIT_SCATTERED, 400);
	add_pairs(&run, 10, 100, EDIT_SCATTERED, 1);
	add_pairs(&run, 1, 0, EDIT_SCATTERED, 0);
	play(&run, cgk_send, cgk_receive);
	assert_int_equal(run.recovered, 0);
	assert_int_equal(run.sender.sent_bytes, 1);
}

TEST(searches_share_their_turns)
{
	DR_AUTO(run_free) struct run run = { 0 };
	add_pairs(&run, 10, 1000, EDIT_MOVED, 1);
	play(&run, search_send, search_receive);
	assert_int_equal(run.recovered, 10);
	assert_in_range(bytes_of(&run), 1, 10 * 250);
	assert_in_range(run.sender.turns, 1, 200);
}

TEST(search_finds_text_that_moved_between_documents)
{
	DR_AUTO(run_free) struct run run = { 0 };
	struct buf joined = { 0 };
	for (uint64_t seed = 0; seed < 3; seed++) {
		struct buf part = { 0 };
		string_append(&part, STRING_RANDOM, 1000 + seed, &(uint64_t){ hash_mix(seed) });
		buf_put(&joined, part.data + 100, 800);
		shelve(&run.outdated, part);
	}
	shelve(&run.wanted, joined);
	play(&run, search_send, search_receive);
	assert_int_equal(run.recovered, 1);
	assert_in_range(bytes_of(&run), 1, 400);
}

TEST(search_takes_many_batches_and_passes_over_a_large_document)
{
	DR_AUTO(run_free) struct run run = { 0 };
	add_pairs(&run, 150, 20, EDIT_SCATTERED, 1);
	add_pairs(&run, 1, 64 << 10, EDIT_REPLACED, 1);
	add_pairs(&run, 1, 64 << 10, EDIT_INSERTED, 1);
	play(&run, search_send, search_receive);
	assert_int_equal(run.recovered, 151);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			the_census_wants_changed_files_but_not_renamed_ones_mostly_in_three_messages),
		cmocka_unit_test(
			the_census_is_declined_when_the_receiver_has_nothing_or_too_much_differs),
		cmocka_unit_test(cgk_pairs_documents_by_their_signatures_in_one_round_trip),
		cmocka_unit_test(cgk_sends_no_sketch_of_a_distant_or_tiny_document),
		cmocka_unit_test(searches_share_their_turns),
		cmocka_unit_test(search_finds_text_that_moved_between_documents),
		cmocka_unit_test(search_takes_many_batches_and_passes_over_a_large_document),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
