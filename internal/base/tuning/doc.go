// Package tuning holds every number that steers automatic sampling, a file for each stage.
//
// They are choices, not results of theory, and they were made by the cost of the
// suite of questions with exact answers. None of them can bias a replicate: a poor
// value costs time, variance or skew. A number that the mathematics fixes, or that
// an estimator's validity rests on, stands beside its formula instead.
package tuning
