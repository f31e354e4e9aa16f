#include "cmd/common/utf8.h"

#include "base/cursor.h"

enum {
	HIGH_SURROGATES = 0xd800,
	LOW_SURROGATES = 0xdc00,
	SURROGATES_END = 0xe000,
	SUPPLEMENTARY_PLANES = 0x10000,
	CHARACTERS_END = 0x110000,
};

static size_t encoded_bytes(uint32_t character)
{
	return 1U + (character >= 0x80) + (character >= 0x800) +
	       (character >= SUPPLEMENTARY_PLANES);
}

static bool is_character(uint32_t value)
{
	return value < HIGH_SURROGATES || (value >= SURROGATES_END && value < CHARACTERS_END);
}

size_t utf8_decode(const char *text, uint32_t *character)
{
	const uint8_t *bytes = (const uint8_t *)text;
	*character = bytes[0];
	if (bytes[0] < 0x80)
		return 1;
	if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
		return 0;

	size_t length = 2U + (bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
	*character &= 0x7fU >> length;
	for (size_t i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		*character = *character << 6 | (bytes[i] & 0x3fU);
	}
	return is_character(*character) && encoded_bytes(*character) == length ? length : 0;
}

bool utf8_is_valid(const char *text)
{
	uint32_t character;
	for (size_t length = 1; *text && length; text += length)
		length = utf8_decode(text, &character);
	return *text == '\0';
}

static void put_character(struct buf *out, uint32_t character)
{
	static const uint8_t leads[] = { 0x00, 0xc0, 0xe0, 0xf0 };
	size_t trailing = encoded_bytes(character) - 1;
	buf_put_byte(out, (uint8_t)(leads[trailing] | character >> 6 * trailing));
	while (trailing--)
		buf_put_byte(out, (uint8_t)(0x80 | (character >> 6 * trailing & 0x3f)));
}

static uint32_t get_unit(struct cursor *in, bool big_endian)
{
	uint16_t unit = (uint16_t)cursor_fixed(in, 2);
	return big_endian ? __builtin_bswap16(unit) : unit;
}

bool utf8_from_utf16(struct buf *out, const void *data, size_t bytes, bool big_endian)
{
	struct cursor in = cursor_over(data, bytes);
	while (cursor_left(&in)) {
		uint32_t character = get_unit(&in, big_endian);
		if (character >= HIGH_SURROGATES && character < LOW_SURROGATES) {
			uint32_t low = get_unit(&in, big_endian);
			cursor_require(&in, low >= LOW_SURROGATES && low < SURROGATES_END);
			character = SUPPLEMENTARY_PLANES + ((character - HIGH_SURROGATES) << 10) +
			            (low - LOW_SURROGATES);
		}
		if (cursor_require(&in, is_character(character)))
			put_character(out, character);
	}
	return !cursor_failed(&in);
}
