// Package features describes the states of a reaction network by a few numbers that bear on a condition.
//
//   - space.go drops the species that cannot affect the condition, and distance.go turns it into a distance.
//   - samples.go keeps the segments of pilot runs.
//   - regress.go regresses each step on all species counts, which gives linear forecasts of the
//     condition's terms. A slow promoter or a rival gene shows up in them.
//   - set.go chooses features among those forecasts, and predictor.go joins them in one linear predictor.
//   - directions.go gives the directions in which pilots search.
//   - rare.go detects the reactions that are too rare for any pilot to fire.
//
// Features only decide where walkers are spent. Poor ones add variance and skew, but no bias.
package features
