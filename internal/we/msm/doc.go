// Package msm learns an importance function from short steps of any dynamics, by a Markov
// state model (Aristoff and Zuckerman, Multiscale Model. Simul. 18, 646). It sees only
// vectors of features.
//
//   - tree.go cuts the space of features into microbins, most finely where walkers move slowly.
//   - matrix.go counts the steps between microbins.
//   - horizon.go solves the model for the committor toward a given time.
//   - stationary.go solves it for a steady state, which basins.go and tally.go piece together.
//   - renewal.go solves it for a single run that recycles.
//   - absorb.go follows a model that has absorbing states.
//
// An importance function only decides where walkers are spent. A poor one adds variance and
// skew, but no bias. Everything here is deterministic, and keeps relative accuracy down to 1e-290.
package msm
