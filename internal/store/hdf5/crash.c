// Much of HDF5's metadata has no checksum, and the library can crash on a file
// where it is damaged. Nothing can go on then, but the user gets one sentence
// in place of a stack trace. Every other fault stays Go's to handle.
#include "binding.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static __thread volatile sig_atomic_t inside_library;
static char last_words[4400] = "the HDF5 library crashed; a file is probably damaged\n";
static struct sigaction go_handler[NSIG];

static void on_fault(int number, siginfo_t *info, void *context) {
	if (!inside_library) {
		go_handler[number].sa_sigaction(number, info, context);
		return;
	}
	ssize_t ignored = write(STDERR_FILENO, last_words, strlen(last_words));
	(void)ignored;
	_exit(1);
}

void gw_catch_crashes(void) {
	const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGABRT};
	for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
		struct sigaction ours;
		if (sigaction(faults[i], NULL, &ours) < 0 || !(ours.sa_flags & SA_SIGINFO)) continue;
		ours.sa_sigaction = on_fault; // with the flags and the mask that Go needs
		sigaction(faults[i], &ours, &go_handler[faults[i]]);
	}
}

void gw_blame(const char *path) {
	snprintf(last_words, sizeof last_words, "%.4096s: damaged (the HDF5 library crashed while reading it)\n", path);
}

void gw_enter(void) {
	// A thread-safe library decides for each thread whether to print errors.
	static __thread int quiet;
	if (!quiet) {
		H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
		quiet = 1;
	}
	inside_library = 1;
}

void gw_leave(void) { inside_library = 0; }
