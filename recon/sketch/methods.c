#include <string.h>

#include "docex/exchange/lined_up.h"
#include "recon/sketch/method.h"

/* A method's number in a message is its position here, counted from 1. */
static const struct sketch_method methods[] = {
	{ "plain", &plain_steps, NULL },
	{ "hybrid", &hybrid_steps, NULL },
	{ "ims", &reduction_steps, NULL },
	{ "cascade", &cascade_steps, &ims_subroutine },
	{ "cascade-fast", &cascade_steps, &fast_check_subroutine },
	{ "cascade-cgk", &cascade_steps, &lined_up_subroutine },
};

const struct sketch_method *sketch_method_at(size_t index)
{
	return index < sizeof(methods) / sizeof(*methods) ? &methods[index] : NULL;
}

const struct sketch_method *sketch_method_named(const char *name)
{
	size_t index = 0;
	while (sketch_method_at(index) && strcmp(methods[index].name, name) != 0)
		index++;
	return sketch_method_at(index);
}

const char *sketch_method_name(const struct sketch_method *method)
{
	return method->name;
}

uint8_t sketch_method_number(const struct sketch_method *method)
{
	return (uint8_t)(method - methods + 1);
}
