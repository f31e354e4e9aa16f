#include "base/work_queue.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/pool.h"

enum {
	STACK_BYTES = 1 << 20 /* some C libraries give a thread far less */
};

struct work_queue {
	pthread_t threads[POOL_MOST_WORKERS];
	unsigned thread_count, most_threads;
	unsigned busy_count;
	int bell[2]; /* a pipe that should hold one byte while `ended` is not empty */

	pthread_mutex_t lock; /* over the rest */
	pthread_cond_t has_news;
	struct work *waiting, *ended; /* both by rank */
	bool is_ringing;              /* the bell does hold its byte */
	bool is_closing;
};

struct work_queue *work_queue_new(unsigned most_threads)
{
	struct work_queue *queue = malloc(sizeof(*queue));
	if (!queue)
		return NULL;
	*queue = (struct work_queue){
		.most_threads = MIN(MAX(most_threads, 1U), (unsigned)POOL_MOST_WORKERS),
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.has_news = PTHREAD_COND_INITIALIZER,
	};
	if (pipe(queue->bell) != 0) {
		dr_free(&queue);
		return NULL;
	}
	fcntl(queue->bell[0], F_SETFD, FD_CLOEXEC);
	fcntl(queue->bell[1], F_SETFD, FD_CLOEXEC);
	return queue;
}

void work_queue_free(struct work_queue **queue)
{
	struct work_queue *self = *queue;
	if (!self)
		return;
	pthread_mutex_lock(&self->lock);
	self->is_closing = true;
	pthread_cond_broadcast(&self->has_news);
	pthread_mutex_unlock(&self->lock);
	while (self->thread_count)
		pthread_join(self->threads[--self->thread_count], NULL);
	dr_close(&self->bell[0]);
	dr_close(&self->bell[1]);
	dr_free(queue);
}

static void insert(struct work **list, struct work *work)
{
	while (*list && (*list)->rank <= work->rank)
		list = &(*list)->next;
	work->next = *list;
	*list = work;
}

/* Call it with the lock held. It lets go of that meanwhile. */
static void run_next(struct work_queue *queue)
{
	struct work *work = queue->waiting;
	queue->waiting = work->next;
	pthread_mutex_unlock(&queue->lock);
	work->status = work->run(work);
	pthread_mutex_lock(&queue->lock);
	if (!queue->is_ringing)
		queue->is_ringing = write(queue->bell[1], "", 1) == 1;
	insert(&queue->ended, work);
}

static void *serve(void *argument)
{
	struct work_queue *queue = argument;
	pthread_mutex_lock(&queue->lock);
	while (!queue->is_closing) {
		if (queue->waiting)
			run_next(queue);
		else
			pthread_cond_wait(&queue->has_news, &queue->lock);
	}
	pthread_mutex_unlock(&queue->lock);
	return NULL;
}

static void add_thread(struct work_queue *queue)
{
	pthread_attr_t attributes;
	if (pthread_attr_init(&attributes) != 0)
		return;
	pthread_attr_setstacksize(&attributes, STACK_BYTES);
	if (pthread_create(&queue->threads[queue->thread_count], &attributes, serve, queue) == 0)
		queue->thread_count++;
	pthread_attr_destroy(&attributes);
}

void work_queue_submit(struct work_queue *queue, struct work *work)
{
	work->is_busy = true;
	if (++queue->busy_count > queue->thread_count && queue->thread_count < queue->most_threads)
		add_thread(queue);
	pthread_mutex_lock(&queue->lock);
	insert(&queue->waiting, work);
	if (!queue->thread_count)
		run_next(queue);
	pthread_mutex_unlock(&queue->lock);
	pthread_cond_signal(&queue->has_news);
}

struct work *work_queue_collect(struct work_queue *queue)
{
	char byte;
	pthread_mutex_lock(&queue->lock);
	struct work *work = queue->ended;
	if (work) {
		queue->ended = work->next;
		queue->busy_count--;
		work->is_busy = false;
	}
	if (queue->is_ringing && !queue->ended)
		queue->is_ringing = read(queue->bell[0], &byte, 1) != 1;
	pthread_mutex_unlock(&queue->lock);
	return work;
}

bool work_queue_is_busy(const struct work_queue *queue)
{
	return queue->busy_count;
}

int work_queue_descriptor(const struct work_queue *queue)
{
	return queue->bell[0];
}
