/* To look up a user, glibc loads the modules that /etc/nsswitch.conf names. Those of a host belong
 * to its own glibc, and crash a static program. So only /etc/passwd and /etc/group are read. */
#include <features.h>

#ifdef __GLIBC__
#include <nss.h>

__attribute__((constructor)) static void read_accounts_from_files(void)
{
	__nss_configure_lookup("passwd", "files");
	__nss_configure_lookup("group", "files");
}
#endif
