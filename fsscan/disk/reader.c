#include "fsscan/disk/reader.h"

#include "fsscan/disk/io.h"

struct reader reader_for(const struct tree *tree)
{
	return (struct reader){ .store = tree->store, .walker.root = tree->root };
}

static void close_slot(struct reader *reader, unsigned slot)
{
	if (reader->open[slot].file)
		dr_close(&reader->open[slot].fd);
	reader->open[slot].file = NULL;
}

void reader_close(struct reader *reader)
{
	for (unsigned slot = 0; slot < READER_MOST_OPEN; slot++)
		close_slot(reader, slot);
}

void reader_free(struct reader *reader)
{
	reader_close(reader);
	walker_free(&reader->walker);
}

int reader_descriptor(struct reader *reader, const struct entry *file)
{
	if (file->flags & ENTRY_STORED)
		return -1;
	for (unsigned slot = 0; slot < READER_MOST_OPEN; slot++)
		if (reader->open[slot].file == file)
			return reader->open[slot].fd;

	unsigned slot = reader->next_slot++ % READER_MOST_OPEN;
	close_slot(reader, slot);
	int fd = walker_open(&reader->walker, file->path, 0);
	reader->open[slot].file = fd >= 0 ? file : NULL;
	reader->open[slot].fd = fd;
	return fd;
}

dr_status reader_read(struct reader *reader, const struct entry *file, uint64_t offset, void *data,
                      size_t bytes, struct dr_error *error)
{
	if (file->flags & ENTRY_STORED)
		return reader->store->read(reader->store, file, offset, data, bytes, error);
	int fd = reader_descriptor(reader, file);
	if (fd < 0)
		return walker_fail(&reader->walker, error, file->path, "cannot read");
	bool sparse = file->flags & ENTRY_SPARSE;
	if (!(sparse ? io_read_sparse_at : io_read_at)(fd, data, bytes, offset))
		return io_fail_reading(error, file->path, "cannot read");
	return DR_OK;
}
