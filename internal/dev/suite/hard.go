package suite

import (
	"fmt"
	"strings"

	"github.com/gowest-sim/gowest/internal/rare"
)

// AllHard are questions on which a blind search by splitting fails, or is slow. Their truths
// come from closed forms, or from a solver of the master equation that is not ours.
var AllHard = []Known{
	{"chain-early", "chain30.net", rare.At, "X30 >= 3", 4, 4.47648e-14},
	{"early-pulse", "earlypulse.net", rare.By, "P >= 42", 1000, 1.42374e-8},
	{"any-of-twenty", "any20.net", rare.By, anyOf("X%d >= 24", 20), 5, 7.62e-7},
	{"poisson-very-late", "poisson.net", rare.At, "X >= 35", 1e5, 6.06032e-10},
	{"poisson-by-very-late", "poisson.net", rare.By, "X >= 42", 1e5, 1.02335e-7},
	{"slow-marks", "slowmark.net", rare.Steady, "X >= 40", 0, 9.09964e-9},
	{"database", "database4.net", rare.Steady, anyOf("D%[1]da+D%[1]db >= 4", 6) + " || " +
		anyOf("P%[1]da+P%[1]db >= 4", 2) + " || " + anyOf("C%[1]da+C%[1]db >= 4", 2), 0, 1.61291e-12},
	{"all-sites", "allsites.net", rare.By, "X >= 42", 30, 4.29761e-8},
}

// Hard picks questions from AllHard.
func Hard(names ...string) []Known { return pick(AllHard, names) }

// anyOf joins the comparisons numbered from 1 to count.
func anyOf(format string, count int) string {
	comparisons := make([]string, count)
	for i := range comparisons {
		comparisons[i] = fmt.Sprintf(format, i+1)
	}
	return strings.Join(comparisons, " || ")
}
