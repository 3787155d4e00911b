// Package westh5 reads and writes west.h5, the record of a weighted-ensemble
// run, in the layout of WESTPA 2.
//
// Iterations count from 1 and segments from 0. An iteration is a set of columns
// with one entry for each segment. The current iteration is the last one in the
// file; it may be only prepared, or partly run. All before it are complete,
// and in a file that was truncated or merged it is complete itself: see [File.Finished].
//
// As in WESTPA, an iteration holds the records of the resampling that made it:
// the bin mapper, the target counts and the walkers that were recycled at the
// end of the iteration before.
//
// A [File] shows the file as of one commit, however long it stays open and
// whatever a run adds meanwhile. It never changes the file. Its methods may be
// called from several goroutines.
//
// A [Writer] changes the file in atomic commits: after a kill, a power cut or a
// full disk, the next Writer finds the last commit. A file has one Writer at a
// time, and a Writer belongs to one goroutine at a time.
package westh5
