// Package journal changes a file in atomic commits, and shows readers in other
// processes the file as of one commit. It knows nothing of the file's format.
//
// Bytes beyond the committed size go straight to the file. Changes to committed
// bytes wait in memory. A commit has three steps:
//
//  1. sync the file;
//  2. append one record, with the old and the new value of those bytes, to
//     NAME-journal and sync that, which is the moment of the commit;
//  3. write the new values in place.
//
// Recovery repeats step 3 of the last whole record and cuts the file to the size
// it names. A reader lays the new values of that record over the file, and the
// old values of any that follow; so it takes no lock, and the writer never waits.
//
// A record also holds a checksum of the file, kept up to date page by page, by
// which recovery notices that the file is no longer the one it was made for.
//
// A long journal is replaced by a fresh one, and a clean close removes it. Its
// closing record holds a token that the next journal's first record repeats, so
// that a reader knows if it has missed anything.
//
// A writer whose file is deleted or replaced stops at its next commit, and saves
// a copy. One whose file is overwritten in place stops before its next write.
package journal
