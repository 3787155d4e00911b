// Package executable runs a user's scripts as WESTPA's executable propagator
// does: with the same variables, folders, logs and return files.
//
// The work has two sides. The manager's side ([Propagator]) turns segments and
// states into tasks, and keeps what comes back. The worker's side (runner) turns
// one task into one result, and is all that touches scripts. Tasks and results
// are plain values, so the two sides may be on different machines.
//
// Each script gets a process group of its own, which ends with the task's
// context, at the time limit, or when this process dies.
package executable
