// Package executable runs a user's own dynamics: scripts, as WESTPA's executable propagator
// does, with the same variables, folders, logs and return files; or a propagator class.
//
// The work has two sides. The manager's side ([Propagator]) turns segments and
// states into blocks of tasks, and keeps what comes back. The worker's side (runner) turns
// each task into one result, and is all that touches the user's code. Tasks and results
// are plain values, so the two sides may be on different machines.
package executable
