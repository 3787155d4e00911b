// Package analysis turns west.h5 files into distributions, fluxes, rates and
// traces, with error bars. It reads files that gowest or WESTPA wrote, also
// while they are being written, and never changes them.
//
// [Open] takes one file, or several that are independent replicates. Every
// analysis reads one iteration at a time, so memory does not grow with the
// number of segments in a run, and only a few replicates are open at once.
//
// Iterations count from 1, and iteration n ends at time n·τ. Times and rates are
// in the model's time unit where τ is known, and in iterations where it is not.
//
// Errors come from the spread between replicates. From one file they come from
// the variation over iterations, allowing for correlation; where that would not
// be honest, an [Estimate] has no error and says why. All arithmetic keeps its
// relative accuracy down to weights of 1e-300.
package analysis
