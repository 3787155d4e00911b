package hdf5

// glibc reserves 64 MB of addresses for each thread's malloc, and under ulimit -v that leaves Go
// none. HDF5 is called by one thread at a time, so one arena is enough. This must be settled
// before Go starts its threads, which is too early for an init function.

/*
#include <malloc.h>
#include <sys/resource.h>

__attribute__((constructor)) static void share_one_arena(void) {
#ifdef M_ARENA_MAX
	struct rlimit limit;
	if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
		mallopt(M_ARENA_MAX, 1);
	}
#endif
}
*/
import "C"
