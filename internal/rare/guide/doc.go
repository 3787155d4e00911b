// Package guide learns, from the segments of pilot runs, how much each state of
// a reaction network contributes to the answer of a question: its value.
//
// The steps are these:
//
//   - space.go drops the species that cannot affect the condition, and
//     distance.go turns the condition into a distance.
//   - samples.go keeps the pilots' segments.
//   - regress.go regresses each step on all species counts, which gives linear
//     forecasts of the condition's variables. A slow promoter or a rival gene
//     shows up in them. features.go and outlook.go make coordinates of them.
//   - cells.go cuts the space of those features into cells, most finely where
//     walkers move slowly across them.
//   - chain.go counts the steps between cells: a coarse Markov model.
//   - horizon.go and stationary.go solve that model for each cell's value and
//     for the spread of the value over one step (Aristoff and Zuckerman,
//     Multiscale Model. Simul. 18, 646).
//   - leap.go and finale.go deal with a last step that is too large for that.
//   - census.go finds the reactions that are too rare for any pilot to fire.
//
// A guide only decides where walkers are spent. A poor one adds variance and
// skew, but no bias. Everything here is deterministic, and keeps relative accuracy down
// to 1e-290.
package guide
