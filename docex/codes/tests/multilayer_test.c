#include "base/tests/unit.h"

#include "docex/codes/multilayer/multilayer.h"
#include "docex/codes/multilayer/vt.h"
#include "docex/codes/tests/damage.h"

TEST(a_vt_syndrome_restores_every_deletion_of_every_short_string)
{
	DR_AUTO(buf_free) struct buf string = { 0 };
	for (size_t count = 1; count <= 11; count++) {
		for (uint64_t number = 0; number >> count == 0; number++) {
			sample_spell(number, count, &string);
			for (size_t lost = 0; lost < count; lost++) {
				uint8_t bits[11];
				memcpy(mempcpy(bits, string.data, lost), string.data + lost + 1,
				       count - lost - 1);
				struct vt_run run =
					vt_restore(bits, count, vt_syndrome(string.data, count));
				assert_memory_equal(bits, string.data, count);
				assert_in_range(lost, run.first, run.last);
			}
		}
	}
}

struct list {
	size_t length;
	uint64_t members[64];
	size_t count;
};

static uint64_t number_of(const uint8_t *bits, size_t length)
{
	uint64_t number = 0;
	while (length--)
		number = number << 1 | bits[length];
	return number;
}

static bool is_listed(const struct list *list, uint64_t number)
{
	for (size_t i = 0; i < list->count; i++) {
		if (list->members[i] == number)
			return true;
	}
	return false;
}

static bool enlist(void *context, const uint8_t *bits)
{
	struct list *list = context;
	uint64_t number = number_of(bits, list->length);
	assert_true(list->count < COUNT_OF(list->members));
	if (!is_listed(list, number))
		list->members[list->count++] = number;
	return false;
}

static struct list final_list(const struct multilayer_code *code, const uint64_t *message,
                              struct bytes received)
{
	struct list lists[2];
	for (size_t i = 0; i < 2; i++) {
		lists[i] = (struct list){ .length = multilayer_length(code) };
		struct multilayer_search search = { enlist, &lists[i], .most_oddities = SIZE_MAX,
			                            .looks_ahead = i, .steps_left = UINT64_MAX };
		assert_int_equal(multilayer_decode(code, message, received, &search), DR_OK);
	}
	assert_memory_equal(&lists[0], &lists[1], sizeof(*lists));
	return lists[0];
}

TEST(example_1_has_the_papers_message_and_survives_four_deletions)
{
	static const struct multilayer_code code = { 5, 3, 4, MULTILAYER_REED_SOLOMON,
		                                     .parity_bits = 16 };
	static const uint8_t chunks[] = { 4, 10, 5, 0, 3, 14, 7, 7, 1, 0, 2, 4, 4, 6, 8 };
	static const uint64_t expected[] = { 10, 6, 3, 4, 11, 11, 20, 4, 11, 6, 13, 2 };
	uint8_t bits[60];
	for (size_t i = 0; i < sizeof(bits); i++)
		bits[i] = chunks[i / 4] >> (3 - i % 4) & 1;

	uint64_t message[COUNT_OF(expected)], random = 1;
	unsigned message_bits = 0;
	assert_int_equal(multilayer_message_words(&code), COUNT_OF(expected));
	multilayer_encode(&code, bits, message);
	assert_memory_equal(message, expected, sizeof(expected));
	for (size_t i = 0; i < COUNT_OF(expected); i++)
		message_bits += multilayer_word_bits(&code, i);
	assert_int_equal(message_bits, 51);

	DR_AUTO(buf_free) struct buf received = { 0 };
	for (unsigned trial = 0; trial < 2000; trial++) {
		damage_copy((struct bytes){ bits, sizeof(bits) }, 4,
		            DAMAGE_DELETE * DAMAGE_PLACES + trial % DAMAGE_PLACES, &random,
		            &received);
		struct list list = final_list(&code, message, bytes_of(&received));
		assert_int_equal(list.count, 1);
		assert_int_equal(list.members[0], number_of(bits, sizeof(bits)));
	}
}

/* With the matrix of equation 7, three checks do not always tell three deletions apart. */
TEST(setup_3_can_end_with_two_strings)
{
	static const struct multilayer_code code = { 5, 3, 4, MULTILAYER_REED_SOLOMON,
		                                     .parity_bits = 12 };
	static const uint64_t twins[] = { 0x4f688c4447f246b, 0x4f688c444bf129d };
	static const char left[] = "010011110110100010001100010001000100011111100100100011101";
	uint8_t bits[2][60], received[57];
	uint64_t messages[2][11];
	for (size_t twin = 0; twin < 2; twin++) {
		for (size_t i = 0; i < 60; i++)
			bits[twin][i] = twins[twin] >> (59 - i) & 1;
		multilayer_encode(&code, bits[twin], messages[twin]);
	}
	for (size_t i = 0; i < sizeof(received); i++)
		received[i] = left[i] - '0';

	assert_memory_equal(messages[0], messages[1], sizeof(*messages));
	struct list list =
		final_list(&code, messages[0], (struct bytes){ received, sizeof(received) });
	assert_true(is_listed(&list, number_of(bits[0], 60)) &&
	            is_listed(&list, number_of(bits[1], 60)));
}

static bool contains(uint64_t number, size_t length, struct bytes received)
{
	size_t found = 0;
	for (size_t i = 0; i < length && found < received.size; i++)
		found += (number >> i & 1) == received.data[found];
	return found == received.size;
}

/* One in `stride` of the strings that can be received, with every string of 12 bits that holds it.
 */
static void compare_lists_with_brute_force(const struct multilayer_code *code, size_t deletions,
                                           uint64_t stride)
{
	enum {
		LENGTH = 12
	};
	static uint64_t messages[1 << LENGTH][8];
	DR_AUTO(buf_free) struct buf bits = { 0 };
	memset(messages, 0, sizeof(messages));
	for (uint64_t number = 0; number < COUNT_OF(messages); number++) {
		sample_spell(number, LENGTH, &bits);
		multilayer_encode(code, bits.data, messages[number]);
	}

	size_t longer_lists = 0;
	for (uint64_t left = 0; left >> (LENGTH - deletions) == 0; left += stride) {
		sample_spell(left, LENGTH - deletions, &bits);
		for (uint64_t number = 0; number < COUNT_OF(messages); number++) {
			if (!contains(number, LENGTH, bytes_of(&bits)))
				continue;
			struct list list = final_list(code, messages[number], bytes_of(&bits));
			assert_true(is_listed(&list, number));
			for (size_t i = 0; i < list.count; i++) {
				assert_true(contains(list.members[i], LENGTH, bytes_of(&bits)));
				assert_memory_equal(messages[list.members[i]], messages[number],
				                    sizeof(*messages));
			}
			longer_lists += list.count > 1;
		}
	}
	assert_true(longer_lists > 0);
}

TEST(the_final_list_is_exactly_the_strings_that_fit)
{
	compare_lists_with_brute_force(
		&(struct multilayer_code){ 2, 2, 3, MULTILAYER_REED_SOLOMON, .parity_bits = 3 }, 3,
		1);
	compare_lists_with_brute_force(
		&(struct multilayer_code){ 2, 3, 2, MULTILAYER_RANDOM, 2, .seed = 7 }, 4, 5);
}

TEST(a_search_stops_when_its_steps_run_out)
{
	static const struct multilayer_code code = { 5, 3, 4, MULTILAYER_REED_SOLOMON,
		                                     .parity_bits = 16 };
	static const uint8_t zeros[56];
	static const uint64_t message[12];
	struct list list = { .length = 60 };
	struct multilayer_search search = { enlist, &list, .most_oddities = 4, .steps_left = 1000 };
	assert_int_equal(multilayer_decode(&code, message, (struct bytes){ zeros, 56 }, &search),
	                 DR_LIMIT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_vt_syndrome_restores_every_deletion_of_every_short_string),
		cmocka_unit_test(example_1_has_the_papers_message_and_survives_four_deletions),
		cmocka_unit_test(setup_3_can_end_with_two_strings),
		cmocka_unit_test(the_final_list_is_exactly_the_strings_that_fit),
		cmocka_unit_test(a_search_stops_when_its_steps_run_out),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
