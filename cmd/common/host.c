#include "cmd/common/host.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/os/system.h"
#include "base/pool.h"
#include "cmd/common/process.h"

/* A relative value would scatter caches over the folders that drecon is run in. */
static const char *folder_from_environment(const char *name)
{
	const char *value = getenv(name);
	return value && value[0] == '/' ? value : NULL;
}

static const char *find_own_folder(const char *variable, const char *in_home, char path[PATH_MAX])
{
	const char *named = folder_from_environment(variable);
	const char *home = folder_from_environment("HOME");
	if (!named && !home)
		return NULL;
	int length =
		snprintf(path, PATH_MAX, "%s%s/drecon", named ? named : home, named ? "" : in_home);
	return (size_t)length < PATH_MAX ? path : NULL;
}

const char *host_temp_folder(void)
{
	const char *folder = getenv("TMPDIR");
	if (folder && folder[0])
		return folder;
	return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

static unsigned count_usable_cpus(void)
{
	long count = os_count_processors();
	return count < 1 ? 1 : (unsigned)MIN(count, POOL_MOST_WORKERS);
}

static unsigned read_umask(void)
{
	mode_t mask = umask(0);
	umask(mask);
	return mask;
}

static int64_t file_clock_ns(void *context)
{
	(void)context;
	struct timespec now;
	clock_gettime(os_file_clock(), &now);
	return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static uint64_t read_clock_us(void *context)
{
	(void)context;
	return process_clock_us();
}

static void raise_descriptor_limit(void)
{
	struct rlimit limit;
	if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < limit.rlim_max) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(RLIMIT_NOFILE, &limit);
	}
}

void host_init(struct host *host, const atomic_bool *stop)
{
	host->recon = (struct recon_host){
		.home_folder = folder_from_environment("HOME"),
		.temp_folder = host_temp_folder(),
		.threads = count_usable_cpus(),
		.umask = read_umask(),
		.is_root = geteuid() == 0,
		.stop = stop,
		.monotonic_us = read_clock_us,
		.day_ns = file_clock_ns,
	};
	host->recon.cache_folder = find_own_folder("XDG_CACHE_HOME", "/.cache", host->cache_folder);
	host->recon.state_folder =
		find_own_folder("XDG_STATE_HOME", "/.local/state", host->state_folder);
	raise_descriptor_limit();
}

uint64_t host_random_seed(void)
{
	uint64_t seed;
	if (os_read_random(&seed, sizeof(seed)))
		return seed;
	/* The seed only has to differ between runs, so early boot need not hold one up. */
	return hash_join(process_clock_us(), (uint64_t)getpid());
}

bool host_has_switch(const char *name)
{
	const char *value = getenv(name);
	static const char *const off[] = { "", "0", "no", "false", "off" };
	for (size_t i = 0; value && i < sizeof(off) / sizeof(*off); i++)
		if (strcasecmp(value, off[i]) == 0)
			return false;
	return value;
}
